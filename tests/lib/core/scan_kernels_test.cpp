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
  for (const float step : {1.0F, 3.0F, 9.0F}) {
    std::size_t jump = 1;
    while (jump < samples.size() && std::abs(samples[jump] - samples[jump - 1]) <= step) ++jump;
    EXPECT_EQ(FirstJump(samples, step), jump);
  }
  double energy = 0;
  for (const float sample : samples) energy += sample * sample;
  EXPECT_NEAR(Dot(samples, samples.data()), energy, 1e-5 * energy);
  for (const float sign : {1.0F, -1.0F}) {
    for (const float level : {1.0F, extremes.highest, 9.0F}) {
      const auto reaches = [=](float sample) { return sign * sample >= level; };
      EXPECT_EQ(FirstReaching(samples, sign, level),
                std::ranges::find_if(samples, reaches) - samples.begin());
    }
  }
}

void ExpectPlainWeightedRows(std::uint32_t columns) {
  const Signal inputs = Noise(5, 1, columns);
  const Signal weights = Noise((inputs.size() + 1) * columns, 1, columns + 1);
  Signal sums(columns, 9);
  SumWeightedRows(inputs, weights.data(), sums);
  for (std::size_t column = 0; column < columns; ++column) {
    float sum = weights[inputs.size() * columns + column];
    for (std::size_t row = 0; row < inputs.size(); ++row)
      sum += inputs[row] * weights[row * columns + column];
    EXPECT_NEAR(sums[column], sum, 1e-5);
  }
}

TEST(ScanKernels, MatchPlainCodeOnEveryTarget) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    for (std::uint32_t frames = 1; frames <= 70; ++frames) {
      ExpectPlainResults(Noise(frames, 1, frames));
      ExpectPlainWeightedRows(frames);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace fsedeclip::test
