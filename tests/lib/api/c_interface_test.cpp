// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <memory>

#include "fsedeclip/fsedeclip.h"
#include "fsedeclip/settings.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

using testing::HasSubstr;
using Handle = std::unique_ptr<fsedeclip_declipper, decltype(&fsedeclip_destroy)>;

constexpr int kRateHz = 16000;

Handle Create(const Config& config) {
  fsedeclip_settings* settings = fsedeclip_settings_create();
  EXPECT_EQ(fsedeclip_settings_set(settings, "lookahead", config.lookahead_ms), FSEDECLIP_OK);
  EXPECT_EQ(fsedeclip_settings_set_text(settings, "limiter", config.limiter ? "true" : "false"),
            FSEDECLIP_OK);
  fsedeclip_declipper* declipper = nullptr;
  EXPECT_EQ(fsedeclip_create(config.rate_hz, config.channels, settings, &declipper), FSEDECLIP_OK);
  fsedeclip_settings_destroy(settings);
  return {declipper, fsedeclip_destroy};
}

Signal ClippedStereo(int rate_hz, double seconds) {
  const Signal clean = Interleaved({Speech(rate_hz, seconds, 1), Music(rate_hz, seconds, 2)});
  return Clipped(Scaled(clean, 1.5), 1);
}

Signal Delayed(Signal signal, const Config& config) {
  const std::size_t samples = signal.size();
  signal.insert(signal.begin(), LatencyFrames(config) * config.channels, 0);
  signal.resize(samples);
  return signal;
}

Signal InPlace(const Handle& declipper, Signal stereo, std::size_t block_frames) {
  for (std::size_t first = 0; first < stereo.size(); first += 2 * block_frames) {
    fsedeclip_process(declipper.get(), &stereo[first], &stereo[first],
                      std::min(block_frames, (stereo.size() - first) / 2));
  }
  return stereo;
}

TEST(CInterface, TheDelayIsExactAtAnyRateLookaheadAndBlockSize) {
  for (const Config& config : {Config{.rate_hz = 4000, .channels = 2, .lookahead_ms = 5},
                               Config{.rate_hz = 44100, .channels = 2, .lookahead_ms = 7},
                               Config{.rate_hz = kRateHz, .channels = 2, .limiter = false},
                               Config{.rate_hz = 8000, .channels = 2, .lookahead_ms = 300}}) {
    const Signal input = ClippedStereo(config.rate_hz, 0.5);
    const Signal expected = Delayed(Declip(config, input), config);
    ASSERT_NE(expected, Delayed(input, config));
    const Handle declipper = Create(config);
    EXPECT_EQ(fsedeclip_latency_frames(declipper.get()), LatencyFrames(config));
    for (const std::size_t block_frames : {1, 127, 100000}) {
      EXPECT_EQ(InPlace(declipper, input, block_frames), expected)
          << config.rate_hz << " Hz, blocks of " << block_frames;
      fsedeclip_reset(declipper.get());
    }
  }
}

TEST(CInterface, PlanarOutputMayOverwriteTheOtherChannel) {
  const Config config{.rate_hz = kRateHz, .channels = 2};
  const Signal input = ClippedStereo(kRateHz, 0.5);
  Signal first = ChannelOf(input, 0, 2);
  Signal second = ChannelOf(input, 1, 2);
  const std::array<const float*, 2> in{first.data(), second.data()};
  const std::array<float*, 2> out{second.data(), first.data()};
  fsedeclip_process_planar(Create(config).get(), in.data(), out.data(), first.size());
  EXPECT_EQ(Interleaved({second, first}), Delayed(Declip(config, input), config));
}

TEST(CInterface, PushAndPullKeepEveryFrameInPlace) {
  const Config config{.rate_hz = kRateHz, .channels = 2};
  const Signal input = ClippedStereo(kRateHz, 0.5);
  const std::size_t frames = input.size() / 2;
  const Handle handle = Create(config);
  Signal output(input.size());
  std::size_t pulled = 0;
  for (std::size_t pushed = 0; pushed < frames;) {
    pushed += fsedeclip_push(handle.get(), &input[2 * pushed], frames - pushed);
    if (pushed == frames) fsedeclip_drain(handle.get());
    pulled += fsedeclip_pull(handle.get(), &output[2 * pulled], frames - pulled);
  }
  EXPECT_EQ(output, Declip(config, input));

  double value = 0;
  double negative = 0;
  EXPECT_EQ(fsedeclip_get_statistic(handle.get(), "frames", &value), FSEDECLIP_OK);
  EXPECT_EQ(value, frames);
  fsedeclip_get_levels(handle.get(), 1, &value, &negative);
  EXPECT_EQ(value, 1);
  EXPECT_EQ(negative, -1);
}

TEST(CInterface, AnAbandonedDrainLeavesNoTraceInTheNextStream) {
  const Handle declipper = Create({.rate_hz = kRateHz, .channels = 2});
  const Signal input = ClippedStereo(kRateHz, 0.3);
  const Signal first = InPlace(declipper, input, 128);
  fsedeclip_drain(declipper.get());
  EXPECT_EQ(InPlace(declipper, input, 128), first);
}

TEST(CInterface, ProcessReturnsEvenIfPushHasTakenAllTheRoom) {
  const Handle declipper = Create({.rate_hz = kRateHz, .channels = 2});
  const Signal input = ClippedStereo(kRateHz, 0.1);
  InPlace(declipper, input, 128);
  while (fsedeclip_push(declipper.get(), input.data(), input.size() / 2) > 0) {
  }
  EXPECT_THAT(InPlace(declipper, input, 128), testing::Each(0));
}

TEST(CInterface, OnlyControlsChangeInMidStream) {
  const Config config{.rate_hz = kRateHz, .channels = 2};
  const Handle declipper = Create(config);
  const auto set = [&](const char* name, double value) {
    return fsedeclip_describe_error(fsedeclip_set_control(declipper.get(), name, value));
  };
  EXPECT_THAT(set("lookahead", 64), HasSubstr("mid-stream"));
  EXPECT_THAT(set("gain", 100), HasSubstr("gain must"));
  EXPECT_THAT(set("volume", 1), HasSubstr("no setting"));
  EXPECT_STREQ(set("bypass", 1), "no error");
  const Signal input = ClippedStereo(kRateHz, 0.3);
  EXPECT_EQ(InPlace(declipper, input, 128), Delayed(input, config));
}

TEST(CInterface, ARefusedFormatGivesNoHandle) {
  const Handle other = Create({});
  fsedeclip_declipper* declipper = other.get();
  EXPECT_THAT(fsedeclip_describe_error(fsedeclip_create(100, 1, nullptr, &declipper)),
              HasSubstr("rate"));
  EXPECT_EQ(declipper, nullptr);
  EXPECT_STREQ(fsedeclip_describe_error(-1), "unknown error");
}

TEST(CInterface, ListsItsNamesAndLoadsPresets) {
  EXPECT_STREQ(fsedeclip_setting_name(0), SettingNames().front());
  EXPECT_STREQ(fsedeclip_statistic_name(0), StatisticNames().front());
  EXPECT_STREQ(fsedeclip_preset_name(0), "live");
  EXPECT_EQ(fsedeclip_preset_name(PresetNames().size()), nullptr);

  fsedeclip_settings* settings = fsedeclip_settings_create();
  double value = 0;
  EXPECT_EQ(fsedeclip_settings_load_preset(settings, "live"), FSEDECLIP_OK);
  EXPECT_EQ(fsedeclip_settings_get(settings, "lookahead", &value), FSEDECLIP_OK);
  EXPECT_NE(fsedeclip_settings_get(settings, "volume", &value), FSEDECLIP_OK);
  EXPECT_EQ(value, 10);
  fsedeclip_settings_destroy(settings);
}

}  // namespace
}  // namespace fsedeclip::test
