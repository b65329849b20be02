// SPDX-License-Identifier: LGPL-2.1-or-later
#include "ceiling/top_profile.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/scan_kernels.h"
#include "core/step.h"
#include "plateaus/top.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ceiling/top_profile.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

// The compiler vectorises these plain loops for each target.
HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {
namespace {

// These only shape the figures. Changing one calls for a new fit, and not for tuning.
constexpr Frame kReachesBefore = 6;
// Under the peak, as shares of its height.
constexpr std::array kNearDepths{1e-6F, 0.0025F, 0.005F, 0.01F, 0.02F, 0.04F, 0.08F, 0.16F, 0.32F};
constexpr std::array kWideDepths{0.004F, 0.012F, 0.036F, 0.11F};
constexpr std::array kFlankDepths{0.01F, 0.03F, 0.09F, 0.27F};
constexpr std::array kLayerDepths{0.025F, 0.08F, 0.25F, 1.0F};
constexpr float kLeastRoughness = 5e-4F;
constexpr float kMostDepth = 4;

float LogCountWithin(std::span<const float> depths, float depth) {
  int count = 0;
  for (const float one : depths) count += one < depth ? 1 : 0;
  return std::log(static_cast<float>(count));
}

// The mean slope and the mean bend of the samples in each layer under the peak.
float* WriteRoughness(std::span<const float> depths, float* figure) {
  // Whole numbers, since the compiler may not reorder a sum of floats to vectorise it.
  constexpr float kUnits = 1 << 16;
  float above = -kMostDepth;
  for (const float below : kLayerDepths) {
    int count = 0;
    int slopes = 0;
    int bends = 0;
    for (std::size_t i = 1; i + 1 < depths.size(); ++i) {
      const int mask =
          -(static_cast<int>(depths[i] >= above) & static_cast<int>(depths[i] < below));
      const float bend = depths[i - 1] + depths[i + 1] - 2 * depths[i];
      count -= mask;
      slopes += mask & static_cast<int>(kUnits * std::abs(depths[i - 1] - depths[i + 1]));
      bends += mask & static_cast<int>(kUnits * std::abs(bend));
    }
    const float units = kUnits * static_cast<float>(std::max(count, 1));
    *figure++ = std::log(static_cast<float>(slopes) / units + kLeastRoughness);
    *figure++ = std::log(static_cast<float>(bends) / units + kLeastRoughness);
    above = below;
  }
  return figure;
}

}  // namespace

void MeasureTop(const float* peak, Frame stride, Frame reach, float* figure) {
  const Frame middle = kReachesBefore * reach;
  std::array<float, (kReachesBefore + 1) * TopProfile::kMostReach + 1> storage;
  const std::span<float> depths(storage.data(), middle + reach + 1);
  const float* const first = peak - middle * stride;
  const float per_height = 1 / *peak;
  for (Frame i = 0; i < std::ssize(depths); ++i)
    depths[i] = std::clamp(1 - per_height * first[i * stride], -kMostDepth, kMostDepth);

  for (const float depth : kNearDepths)
    *figure++ = LogCountWithin(depths.last(2 * reach + 1), depth);
  for (const float depth : kWideDepths) *figure++ = LogCountWithin(depths, depth);
  for (const Frame direction : {-1, 1}) {
    Frame distance = 1;
    for (const float depth : kFlankDepths) {
      while (distance <= reach && depths[middle + direction * distance] < depth) ++distance;
      *figure++ = std::log(static_cast<float>(distance));
    }
  }
  figure = WriteRoughness(depths, figure);
  *figure = std::log(Dot(depths, depths.data()) / static_cast<float>(depths.size()) + 1e-3F);
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(MeasureTop);

Frame TopProfile::ReachFrames(int rate_hz) {
  const Frame stride = Oversampling(rate_hz);
  return stride * std::clamp(FramesIn(kReachMs, rate_hz) / stride, kLeastReach, kMostReach);
}

TopProfile::TopProfile(const RingBuffer<float>& samples, Frame peak, int rate_hz) {
  const Frame stride = Oversampling(rate_hz);
  HWY_DYNAMIC_DISPATCH(MeasureTop)
  (samples.At(peak), stride, ReachFrames(rate_hz) / stride, figures.data());
  // The widths at 1 and 2 % under the peak, against those at 4 and 8 %.
  squareness = figures[3] + 1.3F * figures[4] - figures[5] - figures[6];
}

}  // namespace fsedeclip
#endif
