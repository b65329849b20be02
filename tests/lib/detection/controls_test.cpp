// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "treatments.h"

namespace fsedeclip::test {
namespace {

using testing::ElementsAre;

// 1 where the output is higher than the input, and -1 where it is lower. The values are set apart
// by silence, so that each is a peak of its own.
std::vector<int> Moves(const Controls& controls, const Signal& peaks) {
  constexpr std::size_t kApart = 200;
  Signal signal(kApart * peaks.size());
  for (std::size_t i = 0; i < signal.size(); ++i) {
    const double sine = std::sin(std::numbers::pi * static_cast<double>(i % kApart) / kApart);
    signal[i] = peaks[i / kApart] * static_cast<float>(std::min(1.2 * sine * sine, 1.0));
  }
  const Signal output = Repaired(signal, controls);
  std::vector<int> moves;
  for (std::size_t i = kApart / 2; i < signal.size(); i += kApart) {
    moves.push_back(static_cast<int>(output[i] > signal[i]) -
                    static_cast<int>(output[i] < signal[i]));
  }
  return moves;
}

TEST(Threshold, RebuildsWhatReachesIt) {
  EXPECT_THAT(Moves({.threshold = 0.3}, {0.29F, 0.3F, 0.8F, -0.29F, -0.3F}),
              ElementsAre(0, 1, 1, 0, -1));
}

TEST(Threshold, HasItsOwnValueForTheLowerSide) {
  EXPECT_THAT(Moves({.threshold = 0.3, .negative_threshold = 0.6}, {0.3F, -0.5F, -0.6F}),
              ElementsAre(1, 0, -1));
}

TEST(Threshold, OfOneCatches16BitFullScale) {
  EXPECT_THAT(Moves({.threshold = 1}, {32766.0F / 32768, 32767.0F / 32768, -1}),
              ElementsAre(0, 1, -1));
}

TEST(Threshold, OverridesDetection) {
  const Signal clipped = Clipped(Speech(kRateHz, 0.3, 1), 0.4F);
  EXPECT_EQ(CountChanged(clipped, Repaired(clipped, {.threshold = 0.9})), 0U);
}

TEST(Threshold, ForTheLowerSideLeavesTheUpperOneAutomatic) {
  const Signal clipped = Clipped(Speech(kRateHz, 0.3, 1), 0.3F);
  const Signal output = Repaired(clipped, {.negative_threshold = 0.9});
  EXPECT_GT(std::ranges::max(output), 0.3F);
  EXPECT_EQ(std::ranges::min(output), -0.3F);
}

TEST(Sensitivity, LowersTheEvidenceThatIsNeededAndLosesNoFind) {
  const auto voices_found = [](double sensitivity) {
    std::vector<int> seeds;
    for (int seed = 1; seed <= 16; ++seed) {
      const Signal faint = Clipped(Speech(kRateHz, 1, seed), 0.85F);
      const Signal noisy = Mixed(faint, Noise(faint.size(), 0.015, 3));
      if (Repaired(noisy, {.sensitivity = sensitivity}) != noisy) seeds.push_back(seed);
    }
    return seeds;
  };
  std::vector<int> before = voices_found(0);
  for (const double sensitivity : {0.5, 1.0}) {
    const std::vector<int> found = voices_found(sensitivity);
    EXPECT_THAT(found, testing::IsSupersetOf(before)) << sensitivity;
    EXPECT_GT(found.size(), before.size()) << sensitivity;
    before = found;
  }
}

TEST(Sensitivity, AtItsHighestStillLetsAProofLapse) {
  const Signal clipped = Clipped(Speech(kRateHz, 2, 1), 0.3F);
  const Signal rough = Mixed(clipped, Noise(clipped.size(), 0.003, 2));
  const Signal signal = Joined(rough, Speech(kRateHz, 8, 2));
  const Signal output = Repaired(signal, {.sensitivity = 1});
  EXPECT_GT(CountChanged(rough, std::span(output).first(rough.size())), rough.size() / 50);
  EXPECT_EQ(CountChanged(std::span(signal).last(4 * kRateHz), std::span(output).last(4 * kRateHz)),
            0U);
}

TEST(Sensitivity, AtItsHighestStillSparesTonesAndSquareWaves) {
  for (const Signal& signal : {Sine(kRateHz, 0.2, 440, 1), Pulses(0.2, 440, 0.5)}) {
    EXPECT_EQ(CountChanged(signal, Repaired(signal, {.sensitivity = 1})), 0U);
  }
}

}  // namespace
}  // namespace fsedeclip::test
