// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "lone_channel.h"
#include "signals.h"
#include "solve/constrained/constrained_method.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;
constexpr float kLevel = 0.4F;

Config Told(Config config = {.rate_hz = kRateHz}) {
  config.limiter = false;
  config.controls.threshold = kLevel;
  return config;
}

double GainDb(const Config& config, const Signal& clean) {
  const Signal clipped = Clipped(clean, kLevel);
  return SnrDb(clean, Declip(config, clipped)) - SnrDb(clean, clipped);
}

TEST(Constrained, RestoresSpeechAndMusicAtEveryRate) {
  for (const int rate_hz : {8000, 11025, 44100, 48000, 192000}) {
    EXPECT_GT(GainDb(Told({.rate_hz = rate_hz}), Speech(rate_hz, 0.6, 1)), 8) << rate_hz;
    EXPECT_GT(GainDb(Told({.rate_hz = rate_hz}), Music(rate_hz, 0.6, 1)), 10) << rate_hz;
  }
}

TEST(Constrained, GainsFromMoreLookahead) {
  const Signal clean = Music(kRateHz, 2, 2);
  double last_gain_db = 3;
  for (const int lookahead_ms : {5, 20, 64}) {
    const double gain_db = GainDb(Told({.rate_hz = kRateHz, .lookahead_ms = lookahead_ms}), clean);
    EXPECT_GT(gain_db, last_gain_db) << lookahead_ms << " ms";
    last_gain_db = gain_db;
  }
}

TEST(Constrained, LongBlocksResolveAHeldChord) {
  Signal chord = Noise(2 * kRateHz, 1e-3, 1);
  for (int partial = 0; partial < 24; ++partial) {
    const Signal tone = Sine(kRateHz, 2, 110 * std::exp2(partial / 7.0), 0.1);
    std::ranges::transform(chord, tone, chord.begin(), std::plus());
  }
  EXPECT_GT(GainDb(Told({.rate_hz = kRateHz, .lookahead_ms = 500}), chord),
            GainDb(Told(), chord) + 1);
}

TEST(Constrained, LongBlocksDoNotSmearSpeech) {
  const Signal clean = Speech(kRateHz, 3, 2);
  EXPECT_GT(GainDb(Told({.rate_hz = kRateHz, .lookahead_ms = 500}), clean),
            GainDb(Told(), clean) - 0.5);
}

// With more lost than this, the network would take over from the solver.
TEST(Constrained, HigherQualityRestoresMoreOfHeavyClipping) {
  const Signal clean = Scaled(Music(kRateHz, 1, 3), 2);
  EXPECT_GT(GainDb(Told({.rate_hz = kRateHz, .quality = 10}), clean),
            GainDb(Told({.rate_hz = kRateHz, .quality = 0}), clean) + 1);
}

TEST(Constrained, ChangesOnlyClippedSamplesAndOnlyOutwards) {
  const Signal clipped = Clipped(Noise(kRateHz / 2, 0.3, 4), kLevel);
  const Signal output = Declip(Told(), clipped);
  for (std::size_t i = 0; i < clipped.size(); ++i) {
    if (std::abs(clipped[i]) < kLevel) {
      ASSERT_EQ(output[i], clipped[i]) << i;
    } else {
      ASSERT_GT(output[i] / clipped[i], 1) << i;
    }
  }
}

TEST(Constrained, RestoresAToneOfWhichOnlyTheFlanksAreLeft) {
  EXPECT_GT(GainDb(Told({.rate_hz = 48000}), Sine(48000, 0.5, 440, 4 * kLevel)), 15);
}

TEST(Constrained, DoesNotTurnASquareBassIntoASine) {
  for (const double frequency_hz : {70, 300}) {
    Signal bass = Sine(48000, 0.5, frequency_hz, 1);
    for (float& sample : bass) sample = 1.5F * kLevel * std::tanh(4 * sample);
    const Signal hiss = Noise(bass.size(), 0.003, 1);
    std::ranges::transform(bass, hiss, bass.begin(), std::plus());
    EXPECT_GT(GainDb(Told({.rate_hz = 48000}), bass), 3) << frequency_hz;
    EXPECT_GT(GainDb({.lookahead_ms = 400, .quality = 10, .limiter = false}, bass), 3)
        << frequency_hz;
  }
}

TEST(Constrained, RestoresAChordOfWhichLessThanATenthSurvives) {
  Signal chord = Sine(kRateHz, 2, 196, 4);
  for (const double frequency_hz : {247, 294}) {
    std::ranges::transform(chord, Sine(kRateHz, 2, frequency_hz, 3), chord.begin(), std::plus());
  }
  EXPECT_GT(GainDb(Told({.rate_hz = kRateHz, .lookahead_ms = 400, .quality = 10}), chord), 10);
}

TEST(Constrained, GuessesTheMeanOfTheTailInWhiteNoise) {
  // The best constant gains 3.5 dB.
  EXPECT_GT(GainDb(Told(), Noise(kRateHz, kLevel / 2, 1)), 2.5);
}

TEST(Constrained, ArchesARunThatIsTooLongForAFit) {
  const Signal rumble = Sine(kRateHz, 1, 9, 1.6 * kLevel);
  EXPECT_GT(GainDb(Told(), rumble), 6);
  const Signal clipped = Clipped(rumble, kLevel);
  EXPECT_EQ(Declip(Told({.rate_hz = kRateHz, .lookahead_ms = 20}), clipped), clipped);

  Config capped = Told();
  capped.controls.max_peak = 0.5;
  EXPECT_EQ(Peak(Declip(capped, clipped)), 0.5);
}

TEST(Constrained, BarelyArchesASlowSquareWave) {
  const Signal square = Clipped(Sine(kRateHz, 1, 14, 100), kLevel);
  EXPECT_LT(Peak(Declip(Told(), square)), 1.05 * kLevel);
}

TEST(Constrained, CopesWithAStreamThatStartsAndEndsInMidWave) {
  const Signal tone = Sine(kRateHz, 0.1, 310, 0.5);
  EXPECT_GT(GainDb(Told(), Signal(tone.begin() + 7, tone.end() - 33)), 20);
}

TEST(Constrained, LeavesASquareWaveEvenWhenToldThatItIsClipped) {
  Signal square(kRateHz / 2);
  for (std::size_t i = 0; i < square.size(); ++i) square[i] = i / 40 % 2 == 0 ? kLevel : -kLevel;
  EXPECT_EQ(Declip(Told(), square), square);
}

TEST(Constrained, RepairsAlikeAtAnyLevel) {
  const Signal clean = Speech(kRateHz, 0.6, 5);
  const Signal reference = Declip(Told(), Clipped(clean, kLevel));
  for (const double scale : {0x1p-20, 0x1p10}) {
    Config config = Told();
    config.controls.threshold *= scale;
    EXPECT_EQ(Declip(config, Scaled(Clipped(clean, kLevel), scale)), Scaled(reference, scale));
  }
}

TEST(Constrained, EverySimdTargetGivesTheSameRepair) {
  const Signal clipped = Clipped(Speech(kRateHz, 0.6, 6), kLevel);
  const Signal reference = Declip(Told(), clipped);
  const double repair_db = SnrDb(reference, clipped);
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    // Rounding differs, and can move the step at which a round ends.
    EXPECT_GT(SnrDb(reference, Declip(Told(), clipped)), repair_db + 25) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

// For a channel of 1024 frames.
int FailuresOfFirstStep(LoneChannel& channel, const EngineConfig& config) {
  const Timing timing = ConstrainedMethod::Plan(config, 1024);
  const Step step{0, 0, timing.hop_frames, 1024 - timing.hop_frames, 1024, 1024};
  const std::array channels{channel.view()};
  ThreadPool pool(1);
  ConstrainedMethod method(config, timing, 1);
  method.Begin(channels, step, pool);
  return method.Repair(channels, step, 0, pool);
}

TEST(Constrained, StartsFromAProposalAndReplacesIt) {
  const Signal clean = Scaled(Speech(kRateHz, 0.064, 1), 6);
  const Signal clipped = Clipped(clean, kLevel);
  const auto repair = [&](bool proposed) {
    const EngineConfig config{{.rate_hz = kRateHz, .quality = 0}};
    LoneChannel channel(clipped, kLevel, 3072);
    for (Frame frame = 0; frame < 1024 && proposed; ++frame) {
      if (channel.marks[frame] == Mark::kValid) continue;
      channel.estimate[frame] = clean[frame];
      channel.outcomes[frame] = Outcome::kProposed;
    }
    EXPECT_EQ(FailuresOfFirstStep(channel, config), 0);
    Signal middle;
    for (Frame frame = 256; frame < 768; ++frame) {
      middle.push_back(channel.Result(frame));
    }
    return SnrDb(std::span(clean).subspan(256, 512), middle);
  };
  EXPECT_GT(repair(true), repair(false) + 3);
  EXPECT_LT(repair(true), 60);
}

TEST(Constrained, ARunawayIsCountedAndLeavesTheInput) {
  const EngineConfig config{{.rate_hz = kRateHz}};
  const Signal quiet = Sine(kRateHz, 0.064, 200, 0.01);
  LoneChannel channel(quiet, 1, 3072);
  channel.MarkClipped(500, Mark::kClippedHigh, quiet[500]);
  // The estimates around it lead the solver 40 dB above every sample.
  for (Frame frame = 0; frame < std::ssize(quiet); ++frame) channel.estimate[frame] *= 100;

  // Each of the blocks that cover it counts.
  EXPECT_GT(FailuresOfFirstStep(channel, config), 0);
  EXPECT_EQ(channel.Result(500), quiet[500]);
}

}  // namespace
}  // namespace fsedeclip::test
