// SPDX-License-Identifier: LGPL-2.1-or-later
// What the LADSPA and LV2 plugins share, in the orders of calls that command-line hosts never make.
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "plugin_host.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;

Signal ClippedSpeech() { return Clipped(Scaled(Speech(kRateHz, 0.4, 1), 2), 1); }

Signal Played(const PluginHost& host, Signal audio) {
  host.RunInPlace(audio);
  return audio;
}

Signal Expected(const Config& config, const Signal& input) {
  Signal output(LatencyFrames(config));
  const Signal repaired = Declip(config, input);
  output.insert(output.end(), repaired.begin(), repaired.end());
  output.resize(input.size());
  return output;
}

TEST(PluginInstance, ActivationForgetsTheLastStream) {
  const PluginHost host(kRateHz);
  const Signal input = ClippedSpeech();
  for (int round = 0; round < 2; ++round) {
    host.instance->Activate();
    EXPECT_EQ(Played(host, input), Expected({.rate_hz = kRateHz}, input));
  }
}

TEST(PluginInstance, ControlsSetAfterActivationHoldFromTheFirstFrame) {
  PluginHost host(kRateHz);
  host.instance->Activate();
  host.RunInPlace({});
  EXPECT_EQ(host.controls[plugin::kLatency], 1024);
  host.controls[plugin::kLookahead] = 19.9F;
  host.controls[plugin::kQuality] = -5;
  host.controls[plugin::kGain] = -INFINITY;
  const Signal input = ClippedSpeech();
  const Config config{
      .rate_hz = kRateHz, .lookahead_ms = 20, .quality = 0, .controls = {.gain_db = -60}};
  EXPECT_EQ(Played(host, input), Expected(config, input));
  EXPECT_EQ(host.controls[plugin::kLatency], 320);
}

TEST(PluginInstance, TellsItsLatencyBeforeAnyAudio) {
  PluginHost host(44100);
  host.controls[plugin::kLookahead] = 20;
  EXPECT_EQ(host.instance->WantedLatencyFrames(), 882);
  host.instance->Activate();
  EXPECT_EQ(host.controls[plugin::kLatency], 882);
}

TEST(PluginInstance, ALookaheadOfZeroIsTheDefaultOnlyInTheSecondEdition) {
  const auto latency_frames = [](plugin::Edition edition) {
    PluginHost host(kRateHz, edition);
    host.controls[plugin::kLookahead] = 0;
    host.instance->Activate();
    return host.controls[plugin::kLatency];
  };
  EXPECT_EQ(latency_frames(plugin::Edition::kFirst), 80);
  EXPECT_EQ(latency_frames(plugin::Edition::kSecond), 1024);
}

TEST(PluginInstance, AReleaseThatIsNotConnectedOrNotSetIsAutomatic) {
  const Signal input = ClippedSpeech();
  const auto played_with = [&](float release_db_per_second, plugin::Edition edition) {
    const PluginHost host(kRateHz, edition);
    host.instance->Connect(plugin::LimiterReleasePort(1), &release_db_per_second);
    host.instance->Activate();
    return Played(host, input);
  };
  const PluginHost unconnected(kRateHz);
  unconnected.instance->Activate();
  const Signal automatic = Played(unconnected, input);
  EXPECT_EQ(automatic, Expected({.rate_hz = kRateHz}, input));
  for (const float unset : {0.0F, -1.0F, NAN}) {
    EXPECT_EQ(played_with(unset, plugin::Edition::kSecond), automatic);
  }
  EXPECT_NE(played_with(3, plugin::Edition::kSecond), automatic);
  EXPECT_EQ(played_with(3, plugin::Edition::kFirst), automatic);
}

TEST(PluginInstance, EndsUpWhereAMovingLookaheadStops) {
  PluginHost host(kRateHz);
  host.instance->Activate();
  host.controls[plugin::kGain] = -6;
  for (int lookahead_ms = 64; lookahead_ms >= 10; --lookahead_ms) {
    host.controls[plugin::kLookahead] = static_cast<float>(lookahead_ms);
    Played(host, Signal(1));
  }
  while (host.controls[plugin::kLatency] != 160) {
    std::this_thread::yield();
    host.RunInPlace({});
  }
  const Signal input = ClippedSpeech();
  EXPECT_EQ(Played(host, input),
            Expected({.rate_hz = kRateHz, .lookahead_ms = 10, .controls = {.gain_db = -6}}, input));
}

TEST(PluginInstance, TheLightHoldsAndGoesOut) {
  const PluginHost host(kRateHz);
  host.instance->Activate();
  const auto light_after = [&](const Signal& audio) {
    Played(host, audio);
    return host.controls[plugin::kClipping];
  };
  EXPECT_EQ(light_after(Speech(kRateHz, 0.2, 1)), 0);
  EXPECT_EQ(light_after(ClippedSpeech()), 1);
  EXPECT_EQ(light_after(Signal(kRateHz / 10)), 1);
  EXPECT_EQ(light_after(Signal(kRateHz / 10)), 1);
  EXPECT_EQ(light_after(Signal(kRateHz / 5)), 0);
}

TEST(PluginInstance, PassesAudioThroughAtARateThatTheLibraryRefuses) {
  for (const double rate_hz : {0.0, 1000.0, 1e12}) {
    const PluginHost host(rate_hz);
    host.instance->Activate();
    EXPECT_EQ(Played(host, ClippedSpeech()), ClippedSpeech());
    EXPECT_EQ(host.controls[plugin::kLatency], 0);
    EXPECT_EQ(host.instance->WantedLatencyFrames(), 0);
  }
}

TEST(PluginInstance, CanBeDestroyedInAForkedChild) {
  PluginHost host(kRateHz);
  host.instance->Activate();
  const pid_t child = fork();
  if (child == 0) {
    host.instance.reset();
    _exit(0);
  }
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
}

}  // namespace
}  // namespace fsedeclip::test
