// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/fse/extrapolator.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include "lone_channel.h"
#include "oracle.h"
#include "support/signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;
constexpr float kLevel = 0.6F;
constexpr FseParameters kSmall{.rho = 0.96, .support = 60, .fft_size = 128, .iterations = 60};
// Single precision against double. One wrong pick of a bin errs by more.
constexpr double kRoundingError = 1e-5;

std::optional<float> Estimate(LoneChannel& channel, Frame centre, Frame audio_end,
                              const FseParameters& parameters) {
  Extrapolator::Scratch scratch(parameters);
  return Extrapolator(parameters).Estimate(channel.view(), centre, audio_end, scratch);
}

class ExtrapolatorTest : public testing::Test {
 protected:
  ~ExtrapolatorTest() override { hwy::SetSupportedTargetsForTest(0); }

  void ExpectEveryTargetMatchesOracle(Frame centre, const FseParameters& parameters) {
    const double expected = OracleEstimate(signal_, centre, parameters);
    hwy::SetSupportedTargetsForTest(0);
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      EXPECT_NEAR(Estimate(channel_, centre, std::ssize(signal_.values), parameters).value_or(NAN),
                  expected, kRoundingError)
          << hwy::TargetName(target) << ", FFT size " << parameters.fft_size;
    }
  }

  void Lose(Frame frame) {
    signal_.areas[frame] = Area::kLost;
    channel_.MarkClipped(frame, Mark::kClippedHigh, kLevel);
  }

  Signal clean_ = Speech(kRateHz, 0.5, 1);
  Frame peak_ =
      std::ranges::max_element(clean_, {}, [](float x) { return std::abs(x); }) - clean_.begin();
  OracleSignal signal_{Clipped(clean_, kLevel), kLevel};
  LoneChannel channel_ = LoneChannel(Clipped(clean_, kLevel), kLevel);
};

TEST_F(ExtrapolatorTest, MatchesTheOracleAtThePapersSize) {
  ExpectEveryTargetMatchesOracle(peak_, {.iterations = 12});
}

TEST_F(ExtrapolatorTest, MatchesTheOracleAtSizesThatFillNoWholeVector) {
  for (const int size : {16, 18, 62, 64, 66, 126, 202}) {
    ExpectEveryTargetMatchesOracle(peak_,
                                   {.support = size / 2 - 1, .fft_size = size, .iterations = 30});
  }
}

TEST_F(ExtrapolatorTest, MatchesTheOracleForEachParameter) {
  const auto check = [&](auto FseParameters::*parameter, auto value) {
    FseParameters parameters = kSmall;
    parameters.*parameter = value;
    SCOPED_TRACE(value);
    ExpectEveryTargetMatchesOracle(peak_, parameters);
  };
  for (const double gamma : {0.5, 1.0, 1.7}) check(&FseParameters::gamma, gamma);
  for (const double rho : {0.8, kFseRhoRange.max}) check(&FseParameters::rho, rho);
  for (const int support : {30, 63}) check(&FseParameters::support, support);
  for (const int iterations : {1, 2, 150}) check(&FseParameters::iterations, iterations);
}

TEST_F(ExtrapolatorTest, WeighsRebuiltSamplesByDelta) {
  for (const Frame frame : {peak_ - 1, peak_ + 2}) {
    Lose(frame);
    signal_.areas[frame] = Area::kRebuilt;
    channel_.outcomes[frame] = Outcome::kRebuilt;
    signal_.values[frame] = channel_.estimate[frame] = clean_[frame];
  }
  for (const double delta : {0.0, 0.3, 1.0}) {
    FseParameters parameters = kSmall;
    parameters.delta = delta;
    ExpectEveryTargetMatchesOracle(peak_, parameters);
  }
}

TEST_F(ExtrapolatorTest, GivesNoWeightToSamplesLeftAlone) {
  Lose(peak_ + 5);
  channel_.outcomes[peak_ + 5] = Outcome::kLeftAlone;
  ExpectEveryTargetMatchesOracle(peak_, kSmall);
}

TEST_F(ExtrapolatorTest, TakesCorrectedSamplesAsValid) {
  const Frame frame = peak_ + 5;
  channel_.marks.Set(frame, Mark::kCorrected);
  channel_.estimate[frame] += 0.25F;
  signal_.areas[frame] = Area::kValid;
  signal_.values[frame] += 0.25;
  ExpectEveryTargetMatchesOracle(peak_, kSmall);
}

TEST_F(ExtrapolatorTest, GivesNoWeightToFramesOutsideTheStream) {
  const Signal noise = Noise(80, 0.1, 2);
  channel_ = LoneChannel(noise, kLevel);
  signal_ = OracleSignal(std::span(noise).first(30), kLevel);
  Lose(10);
  ExpectEveryTargetMatchesOracle(10, kSmall);
}

TEST_F(ExtrapolatorTest, RestoresAPeakOnEveryTargetWithThePapersParameters) {
  LoneChannel channel(clean_, 2);
  for (Frame frame = peak_ - 2; frame <= peak_ + 2; ++frame) {
    channel.MarkClipped(frame, Mark::kClippedHigh, 0);
  }
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_NEAR(Estimate(channel, peak_, std::ssize(clean_), {}).value_or(NAN), clean_[peak_], 0.02)
        << hwy::TargetName(target);
  }
}

TEST_F(ExtrapolatorTest, HasNoEstimateWithoutASampleToFit) {
  LoneChannel channel(Signal(200, kLevel), kLevel);
  EXPECT_EQ(Estimate(channel, 100, 200, kSmall), std::nullopt);
}

TEST_F(ExtrapolatorTest, RejectsAFitThatRunsAwayOrIsNotFinite) {
  channel_.marks.Set(peak_ + 1, Mark::kValid);
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const float neighbour : {1e6F, 1e38F, NAN}) {
      channel_.estimate[peak_ + 1] = neighbour;
      EXPECT_EQ(Estimate(channel_, peak_, std::ssize(clean_), kSmall), std::nullopt) << neighbour;
    }
  }
}

}  // namespace
}  // namespace fsedeclip::test
