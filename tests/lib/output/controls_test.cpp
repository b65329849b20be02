// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "output/fader.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;

Signal Damaged() { return Clipped(Speech(kRateHz, 1, 5), 0.4F); }

Signal DeclipWith(Controls controls) {
  controls.threshold = 0.4;
  return Declip({.rate_hz = kRateHz, .limiter = false, .controls = controls}, Damaged());
}

TEST(Fader, JumpsBeforeTheStreamAndGlidesFromWhereItIsWithin) {
  Fader fader(800, 16);  // At this rate a fade takes four frames.
  fader.SetTarget(1);
  fader.Extend(2);
  fader.SetTarget(0);
  fader.Extend(2);
  fader.SetTarget(2.5);
  fader.Extend(5);
  Signal values;
  for (Frame frame = 0; frame < 9; ++frame) values.push_back(fader[frame]);
  EXPECT_THAT(values, testing::ElementsAre(1, 1, 0.75, 0.5, 1, 1.5, 2, 2.5, 2.5));
  EXPECT_FALSE(fader.StaysAt(2.5, 6));
  EXPECT_TRUE(fader.StaysAt(2.5, 8));
}

TEST(Controls, GainScalesTheRepairedAudio) {
  EXPECT_GT(SnrDb(Scaled(DeclipWith({}), 0.1), DeclipWith({.gain_db = -20})), 120);
}

TEST(Controls, BypassGivesTheInputWhateverElseIsSet) {
  EXPECT_EQ(DeclipWith({.gain_db = 6, .bypass = true, .monitor = Monitor::kDifference}), Damaged());
}

TEST(Controls, TheDifferenceIsWhatTheRepairAdded) {
  const Signal input = Damaged();
  const Signal repaired = DeclipWith({});
  const Signal difference = DeclipWith({.monitor = Monitor::kDifference});
  EXPECT_GT(Peak(difference), 0.3);
  for (std::size_t i = 0; i < input.size(); ++i) {
    ASSERT_FLOAT_EQ(difference[i], repaired[i] - input[i]) << i;
  }
}

TEST(Controls, MaxPeakClampsRebuiltSamplesButNotInsideTheClipLevel) {
  EXPECT_FLOAT_EQ(static_cast<float>(Peak(DeclipWith({.max_peak = 0.6}))), 0.6F);
  EXPECT_EQ(DeclipWith({.max_peak = 0.1}), Damaged());
}

}  // namespace
}  // namespace fsedeclip::test
