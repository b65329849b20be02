// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <numbers>
#include <vector>

#include "signals.h"
#include "solve/constrained/effort.h"
#include "solve/constrained/run_preconditioner.h"
#include "solve/constrained/schedule.h"
#include "solve/constrained/signal_model.h"
#include "solve/constrained/steadiness.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;

AlignedVector<float> Windowed(const Signal& signal, const BlockShape& shape) {
  AlignedVector<float> block(shape.size);
  for (std::size_t i = 0; i < shape.size; ++i) block[i] = signal.at(i) * shape.window[i];
  return block;
}

TEST(SpectrumKernels, PackedPowerMatchesTheDefinition) {
  const BlockShape shape(kRateHz, 320, 320);
  const AlignedVector<float> block = Windowed(Noise(shape.size, 1, 1), shape);
  AlignedVector<float> packed(shape.size + kSpectrumPadding);
  AlignedVector<float> power(shape.half + kSpectrumPadding);
  shape.fft.Forward(block.data(), packed.data());
  PackedPower(shape.twiddles, packed.data(), power.data());

  for (std::size_t bin = 0; bin <= shape.half; ++bin) {
    std::complex<double> sum;
    for (std::size_t i = 0; i < shape.size; ++i) {
      sum +=
          double{block[i]} * std::polar(1.0, std::numbers::pi * static_cast<double>(bin * i) / 160);
    }
    EXPECT_NEAR(power[bin], 4 * std::norm(sum), 0.01) << bin;
  }
}

TEST(SpectrumKernels, ShrinkingDropsWeakBinsAndKeepsStrongOnes) {
  const BlockShape shape(kRateHz, 320, 320);
  // The second is the middle bin, which has a path of its own.
  for (const double strong_hz : {500, kRateHz / 4}) {
    const Signal strong = Sine(kRateHz, 0.02, strong_hz, 1);
    const Signal weak = Sine(kRateHz, 0.02, 6000, 0.001);
    AlignedVector<float> block(shape.size);
    std::ranges::transform(strong, weak, block.begin(), std::plus());
    AlignedVector<float> packed(shape.size + kSpectrumPadding);
    shape.fft.Forward(block.data(), packed.data());
    const float strongest =
        ShrinkPacked(shape.twiddles, Signal(shape.size, 1).data(), 1, packed.data());
    shape.fft.Inverse(packed.data(), block.data());

    EXPECT_NEAR(strongest, 320 * 320, 1);
    EXPECT_GT(SnrDb(strong, block), 90);
  }
}

TEST(MinimumPhase, IsThatOfAFilterWithItsZeroInsideTheCircle) {
  constexpr std::size_t kHalf = 1280;
  std::vector<std::complex<double>> gains;
  AlignedVector<float> power(kHalf + kSpectrumPadding, 1);
  for (std::size_t bin = 0; bin <= kHalf; ++bin) {
    gains.push_back(1.0 - std::polar(0.8, -std::numbers::pi * static_cast<double>(bin) / kHalf));
    power[bin] = static_cast<float>(std::norm(gains.back()));
  }
  for (const auto& [least_bins, tolerance] : {std::pair{kHalf, 1e-4}, {kHalf / 4, 2e-3}}) {
    AlignedVector<float> first(2 * kHalf + kSpectrumPadding);
    AlignedVector<float> second(first.size());
    const float* const phase =
        MinimumPhase(kHalf, least_bins).Find(power.data(), first.data(), second.data());
    for (std::size_t bin = 0; bin <= kHalf; ++bin) {
      ASSERT_NEAR(phase[bin], std::arg(gains[bin]), tolerance) << least_bins << " " << bin;
    }
  }
}

TEST(SignalModel, TheGradientIsThatOfTheCost) {
  const BlockShape shape(kRateHz, 1024, 1024);
  const AlignedVector<float> block = Windowed(Speech(kRateHz, 0.1, 1), shape);
  AlignedVector<float> gradient(shape.size);
  SignalModel model(kRateHz, shape.size, 1);
  model.Fit(shape, block.data(), 1e-5F, false, gradient.data());

  for (const std::size_t index : {300, 511, 700}) {
    AlignedVector<float> moved = block;
    moved[index] = block[index] + 0.01F;
    const double above = model.Cost(moved.data());
    moved[index] = block[index] - 0.01F;
    const double slope = (above - model.Cost(moved.data())) / 0.02;
    // The cost is a plain sum of squares, so its slope is twice the gradient.
    EXPECT_NEAR(slope / 2 / gradient[index], 1, 0.01) << index;
  }
}

TEST(SignalModel, TheLagsGiveTheCostOfAShortRunUnderEvenWeights) {
  const BlockShape shape(48000, 2560, 2560);
  const Signal noise = Noise(shape.size, 1, 2);
  const AlignedVector<float> block(noise.begin(), noise.end());
  AlignedVector<float> run(shape.size);
  SignalModel model(48000, shape.size, 3);
  model.Fit(shape, block.data(), 1, false, run.data());

  std::ranges::fill(run, 0.0F);
  run[1000] = 1;
  run[1001] = -2;
  run[1002] = 1;
  const double* const lags = model.Lags(3);
  const double cost = 6 * lags[0] - 8 * lags[1] + 2 * lags[2];
  EXPECT_NEAR(model.Cost(run.data()) / cost / model.weights()[1001], 1, 0.1);
}

TEST(RunPreconditioner, InvertsTheMatrixOfEveryShorterRun) {
  constexpr std::size_t kLongest = 50;
  std::vector<double> lags(kLongest + RunPreconditioner::kMostLanes);
  for (std::size_t lag = 0; lag < lags.size(); ++lag) {
    lags[lag] = std::pow(0.8, lag) * std::cos(2.0 * static_cast<double>(lag));
  }
  RunPreconditioner preconditioner(kLongest);
  ASSERT_EQ(preconditioner.Factor(lags.data(), kLongest), kLongest);

  // Side by side and longest first, so that a batch has several lengths and close neighbours.
  std::vector<RunPreconditioner::Piece> pieces;
  Signal impulses;
  double expected_product = 0;
  for (std::size_t length = kLongest; length > 0; --length) {
    pieces.push_back({.begin = impulses.size(), .length = length, .scale = 2});
    impulses.resize(impulses.size() + length);
    impulses[pieces.back().begin + length / 2] = 0.5F;
    expected_product += preconditioner.MiddleOfInverse(length) / 2;
  }
  pieces.push_back({.begin = impulses.size(), .length = 1, .scale = 2});
  pieces.push_back({.begin = impulses.size() + 1, .length = 1, .scale = 2});
  impulses.resize(impulses.size() + 2 + RunPreconditioner::kMostLanes);
  impulses[pieces.back().begin] = 0.5F;
  expected_product += preconditioner.MiddleOfInverse(1) / 2;

  constexpr float kUntouched = 7;
  Signal solutions(impulses.size(), kUntouched);
  EXPECT_NEAR(preconditioner.Solve(pieces, impulses.data(), solutions.data()), expected_product,
              1e-3);
  for (const auto& [begin, length, scale] : pieces) {
    for (std::size_t row = 0; row < length; ++row) {
      double sum = 0;
      for (std::size_t i = 0; i < length; ++i)
        sum += lags[row > i ? row - i : i - row] * solutions[begin + i];
      ASSERT_NEAR(sum, scale * impulses[begin + row], 1e-4) << length << " " << row;
    }
  }
  EXPECT_EQ(std::ranges::count(solutions, kUntouched), RunPreconditioner::kMostLanes);
}

TEST(RunPreconditioner, StopsWhereTheMatrixIsNoLongerPositive) {
  const std::vector<double> singular(32, 1);
  const std::vector<double> zeros(32, 0);
  RunPreconditioner preconditioner(8);
  EXPECT_EQ(preconditioner.Factor(singular.data(), 8), 1U);
  EXPECT_EQ(preconditioner.Factor(zeros.data(), 8), 0U);
}

TEST(Schedule, FitsEveryDelay) {
  for (const int rate_hz : {4000, 22050, 48000, 768000}) {
    for (Frame delay = FramesIn(4, rate_hz); delay <= FramesIn(500, rate_hz); delay += 37) {
      const Schedule schedule(rate_hz, delay, 4);
      const Timing& timing = schedule.timing;
      ASSERT_EQ(timing.hop_frames + timing.pending_frames, delay);
      ASSERT_GE(2 * timing.pending_frames, delay);
      for (const Pass& pass : schedule.passes) {
        ASSERT_EQ(pass.block_frames % 64, 0);
        ASSERT_LE(pass.block_frames + pass.lag_frames, delay + timing.history_frames);
      }
    }
  }
}

TEST(Effort, HasABoundThatGrowsWithQuality) {
  int last_bound = 0;
  for (int quality = 0; quality <= 10; ++quality) {
    const Effort most = ChooseEffort(quality, 0.4, 1);
    EXPECT_GT(most.rounds * most.steps_per_round, last_bound);
    last_bound = most.rounds * most.steps_per_round;
    for (const double lost_share : {0.0, 0.01, 0.2, 0.9}) {
      const Effort effort = ChooseEffort(quality, lost_share, 0.25);
      EXPECT_LE(effort.rounds * effort.steps_per_round, last_bound);
    }
  }
}

TEST(Steadiness, TellsAToneFromNoiseAndFromAClick) {
  const BlockShape long_shape(kRateHz, 4096, 4096);
  const BlockShape short_shape(kRateHz, 1024, 1024);
  SteadinessMeter meter(long_shape.size);
  const auto measure = [&](const Signal& signal) {
    return meter.Measure(long_shape, short_shape, Windowed(signal, long_shape).data());
  };
  Signal click(long_shape.size);
  click[2000] = 1;
  EXPECT_GT(measure(Sine(kRateHz, 1, 440, 1)), 1.7);
  EXPECT_NEAR(measure(Noise(long_shape.size, 1, 1)), 1, 0.1);
  EXPECT_LT(measure(click), 0.6);
}

}  // namespace
}  // namespace fsedeclip::test
