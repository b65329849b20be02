// SPDX-License-Identifier: LGPL-2.1-or-later
// Run on an emulated 32-bit ARM CPU that has NEON.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "signals.h"

namespace fsedeclip::test {
namespace {

TEST(Neon, IsChosenAndRepairs) {
  const Config config{.rate_hz = 16000, .limiter = false, .controls = {.threshold = 0.5}};
  const Signal clean = Speech(config.rate_hz, 0.5, 1);
  const Signal clipped = Clipped(clean, 0.5);
  const Signal repaired = Declip(config, clipped);

  hwy::ChosenTarget neon;
  neon.Update(HWY_NEON);
  EXPECT_EQ(hwy::GetChosenTarget().GetIndex(), neon.GetIndex());
  EXPECT_GT(SnrDb(clean, repaired), SnrDb(clean, clipped) + 5);

  hwy::SetSupportedTargetsForTest(HWY_SCALAR);
  // Rounding differs, and can move the step at which a round ends.
  EXPECT_GT(SnrDb(repaired, Declip(config, clipped)), SnrDb(repaired, clipped) + 20);
}

}  // namespace
}  // namespace fsedeclip::test
