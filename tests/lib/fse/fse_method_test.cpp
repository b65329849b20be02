// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/fse/fse_method.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "lone_channel.h"
#include "oracle.h"
#include "support/signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;
constexpr float kLevel = 0.6F;
constexpr FseParameters kSmall{.rho = 0.96, .support = 60, .fft_size = 128, .iterations = 40};

// One step in which the frames before `due_end` are due. Returns the number of failed fits.
int RepairUpTo(Frame due_end, LoneChannel& channel, float max_peak = 0) {
  const Frame end = channel.samples.end();
  FseMethod method({.fse = kSmall}, {.hop_frames = due_end, .pending_frames = end - due_end}, 1);
  ThreadPool pool(1);
  return method.Repair(std::array{channel.view()},
                       {.due_end = due_end, .end = end, .audio_end = end}, max_peak, pool);
}

int RepairAll(LoneChannel& channel, float max_peak = 0) {
  return RepairUpTo(channel.samples.end(), channel, max_peak);
}

// A period of 40 frames, with crests at 10 + 40 k and troughs at 30 + 40 k.
Signal Tone() { return Sine(kRateHz, 0.025, 400, 1); }
constexpr Frame kCrest = 210;
constexpr Frame kTrough = 230;

Config FseConfig(const FseParameters& parameters) {
  return {.rate_hz = kRateHz,
          .method = Method::kFse,
          .limiter = false,
          .threads = 1,
          .fse = parameters,
          .controls = {.threshold = kLevel}};
}

TEST(FseMethod, RebuildsInTheOraclesOrder) {
  Signal clean = Sine(kRateHz, 0.008, 310, 0.8);
  const Signal noise = Noise(clean.size(), 0.05, 3);
  std::ranges::transform(clean, noise, clean.begin(), std::plus());
  const Signal clipped = Clipped(clean, kLevel);
  OracleSignal expected(clipped, kLevel);
  OracleDeclip(expected, 0.75, kSmall);

  LoneChannel channel(clipped, kLevel);
  EXPECT_EQ(RepairAll(channel, 0.75F), 0);

  EXPECT_GT(std::ranges::count(expected.areas, Area::kRebuilt), 30);
  for (Frame frame = 0; frame < std::ssize(clipped); ++frame) {
    EXPECT_NEAR(channel.Result(frame), expected.values[frame], 1e-4) << frame;
  }
}

TEST(FseMethod, KeepsRebuiltSamplesBeyondTheirBound) {
  LoneChannel channel(Tone(), 2);
  channel.MarkClipped(kCrest, Mark::kClippedHigh, 1.5F);
  channel.MarkClipped(kTrough, Mark::kClippedLow, -1.25F);
  RepairAll(channel, 1.1F);
  EXPECT_EQ(channel.outcomes[kCrest], Outcome::kRebuilt);
  EXPECT_EQ(channel.outcomes[kTrough], Outcome::kRebuilt);
  EXPECT_EQ(channel.Result(kCrest), 1.5F);
  EXPECT_EQ(channel.Result(kTrough), -1.25F);
}

TEST(FseMethod, KeepsRebuiltSamplesWithinTheMaximumPeak) {
  LoneChannel channel(Clipped(Tone(), 0.8F), 0.8F);
  RepairAll(channel, 0.875F);
  EXPECT_EQ(channel.Result(kCrest), 0.875F);
  EXPECT_EQ(channel.Result(kTrough), -0.875F);
}

TEST(FseMethod, RebuildsSamplesThatAreNotFiniteWithoutABound) {
  const Signal clean = Tone();
  Signal damaged = clean;
  damaged[kCrest] = NAN;
  damaged[kTrough + 7] = INFINITY;
  LoneChannel channel(damaged, 2);
  RepairAll(channel);
  EXPECT_NEAR(channel.Result(kCrest), clean[kCrest], 0.01);
  EXPECT_NEAR(channel.Result(kTrough + 7), clean[kTrough + 7], 0.01);
}

TEST(FseMethod, FinishesARunThatIsDueInPartButStartsNoOther) {
  LoneChannel channel(Clipped(Tone(), kLevel), kLevel);
  RepairUpTo(kCrest, channel);
  EXPECT_EQ(channel.outcomes[kCrest + 5], Outcome::kRebuilt);
  EXPECT_EQ(channel.outcomes[kTrough], Outcome::kOpen);
}

TEST(FseMethod, SkipsSamplesThatAreLeftAlone) {
  LoneChannel channel(Clipped(Tone(), kLevel), kLevel);
  channel.outcomes[kCrest] = Outcome::kLeftAlone;
  EXPECT_EQ(RepairAll(channel), 0);
  EXPECT_EQ(channel.Result(kCrest), kLevel);
  EXPECT_LT(channel.Result(kTrough), -kLevel);
}

TEST(FseMethod, CountsFailedFitsAndLeavesTheirSamples) {
  LoneChannel channel(Signal(20, 0.7F), kLevel);
  EXPECT_EQ(RepairAll(channel), 20);
  for (Frame frame = 0; frame < 20; ++frame) EXPECT_EQ(channel.Result(frame), 0.7F);
}

TEST(FseMethod, PlansWithinEveryDelay) {
  for (const int support : {kFseSupportRange.min, 1000, kFseSupportRange.max}) {
    for (const Frame delay : {2, 7, 30, 999, 1001, 2000, 96000}) {
      const Timing timing = FseMethod::Plan({.fse = {.support = support}}, delay);
      EXPECT_GE(timing.hop_frames, 1);
      EXPECT_LE(timing.hop_frames + timing.pending_frames, delay);
      EXPECT_GE(2 * timing.pending_frames, delay);
      EXPECT_GE(timing.history_frames, support);
    }
  }
}

TEST(FseMethod, GivesTheSameOutputOnAnyNumberOfThreads) {
  const Signal input = Clipped(
      Interleaved({Speech(kRateHz, 1, 1), Music(kRateHz, 1, 2), Speech(kRateHz, 1, 3)}), kLevel);
  Config config = FseConfig(kSmall);
  config.channels = 3;
  config.lookahead_ms = 200;
  const Signal expected = Declip(config, input);
  ASSERT_NE(expected, input);
  for (const int threads : {2, 5}) {
    config.threads = threads;
    EXPECT_EQ(Declip(config, input), expected) << threads;
  }
}

TEST(FseMethod, ImprovesClippedSpeechAtShortAndLongLookaheads) {
  const Signal clean = Speech(kRateHz, 0.5, 1);
  const Signal clipped = Clipped(clean, kLevel);
  Config config = FseConfig({});
  for (const int lookahead_ms : {kLookaheadMsRange.min, 64, kLookaheadMsRange.max}) {
    config.lookahead_ms = lookahead_ms;
    EXPECT_GT(ClippedSnrDb(clean, Declip(config, clipped), kLevel),
              ClippedSnrDb(clean, clipped, kLevel) + 10)
        << lookahead_ms;
  }
}

TEST(FseMethod, WorksAtTheEndsOfEveryParametersRange) {
  const FseParameters smallest{kFseGammaRange.min,   kFseRhoRange.min,     kFseDeltaRange.min,
                               kFseSupportRange.min, kFseFftSizeRange.min, kFseIterationsRange.max};
  const FseParameters largest{kFseGammaRange.max,   kFseRhoRange.max,     kFseDeltaRange.max,
                              kFseSupportRange.max, kFseFftSizeRange.max, kFseIterationsRange.min};
  Signal input = Scaled(Tone(), 0.5);
  input[kCrest] = kLevel;
  for (const FseParameters& parameters : {smallest, largest}) {
    Declipper declipper;
    ASSERT_EQ(declipper.Configure(FseConfig(parameters)), Error::kNone);
    EXPECT_GE(Process(declipper, 1, input)[kCrest], kLevel);
    EXPECT_EQ(declipper.statistics().samples_repaired, 1U);
  }
}

}  // namespace
}  // namespace fsedeclip::test
