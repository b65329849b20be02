// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/scan_kernels.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>

#include "signals.h"

namespace fsedeclip::test {
namespace {

void ExpectPlainResults(const Signal& samples) {
  const Extremes extremes = ExtremesOf(samples);
  EXPECT_EQ(extremes.lowest, std::ranges::min(samples));
  EXPECT_EQ(extremes.highest, std::ranges::max(samples));
  float step = 0;
  double energy = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    step = std::max(step, std::abs(samples[i] - samples[i > 0 ? i - 1 : 0]));
    energy += samples[i] * samples[i];
  }
  EXPECT_EQ(LargestStep(samples), step);
  EXPECT_NEAR(Dot(samples, samples.data()), energy, 1e-5 * energy);
  for (const float sign : {1.0F, -1.0F}) {
    for (const float level : {1.0F, extremes.highest, 9.0F}) {
      const auto reaches = [=](float sample) { return sign * sample >= level; };
      EXPECT_EQ(FirstReaching(samples, sign, level),
                std::ranges::find_if(samples, reaches) - samples.begin());
    }
  }
}

TEST(ScanKernels, MatchPlainCodeOnEveryTarget) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    for (std::uint32_t frames = 1; frames <= 70; ++frames)
      ExpectPlainResults(Noise(frames, 1, frames));
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace fsedeclip::test
