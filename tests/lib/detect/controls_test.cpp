// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "audio.h"

namespace fsedeclip::test {
namespace {

using enum Mark;
using testing::Each;
using testing::ElementsAre;

std::vector<Mark> MarksWith(const Controls& controls, const Signal& signal) {
  return Marks(signal, kRateHz, 64, controls);
}

TEST(Threshold, MarksWhatReachesIt) {
  EXPECT_THAT(MarksWith({.threshold = 0.3}, {0.29F, 0.3F, 0.8F, -0.29F, -0.3F}),
              ElementsAre(kValid, kClippedHigh, kClippedHigh, kValid, kClippedLow));
}

TEST(Threshold, HasItsOwnValueForTheLowerSide) {
  EXPECT_THAT(MarksWith({.threshold = 0.3, .negative_threshold = 0.6}, {0.3F, -0.5F, -0.6F}),
              ElementsAre(kClippedHigh, kValid, kClippedLow));
}

TEST(Threshold, OfOneCatches16BitFullScale) {
  EXPECT_THAT(MarksWith({.threshold = 1}, {32766.0F / 32768, 32767.0F / 32768, -1}),
              ElementsAre(kValid, kClippedHigh, kClippedLow));
}

TEST(Threshold, OverridesDetection) {
  EXPECT_THAT(MarksWith({.threshold = 0.9}, Clipped(Speech(kRateHz, 0.3, 1), 0.4F)), Each(kValid));
}

TEST(Threshold, ForTheLowerSideLeavesTheUpperOneAutomatic) {
  const std::vector<Mark> marks =
      MarksWith({.negative_threshold = 0.9}, Clipped(Speech(kRateHz, 0.3, 1), 0.3F));
  EXPECT_GT(std::ranges::count(marks, kClippedHigh), 0);
  EXPECT_EQ(std::ranges::count(marks, kClippedLow), 0);
}

TEST(Sensitivity, LowersTheEvidenceThatIsNeeded) {
  const Signal clipped = Clipped(Speech(kRateHz, 1, 2), 0.7F);
  const Signal noisy = Mixed(clipped, Noise(clipped.size(), 0.008, 3));
  EXPECT_LT(std::ranges::count(MarksWith({.sensitivity = 0.7}, noisy), kValid),
            std::ranges::count(MarksWith({.sensitivity = 0}, noisy), kValid));
}

TEST(Sensitivity, AtItsHighestStillSparesTonesAndSquareWaves) {
  EXPECT_THAT(MarksWith({.sensitivity = 1}, Sine(kRateHz, 0.2, 440, 1)), Each(kValid));
  EXPECT_THAT(MarksWith({.sensitivity = 1}, Pulses(0.2, 440, 0.5)), Each(kValid));
}

}  // namespace
}  // namespace fsedeclip::test
