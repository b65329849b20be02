// SPDX-License-Identifier: LGPL-2.1-or-later
#include "network/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "network/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "network/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

void AddSaturated(const Activation* first, const Activation* second, std::size_t count,
                  Activation* output) {
  const hn::CappedTag<Activation, kColumns> tag;
  for (std::size_t i = 0; i < count; i += hn::Lanes(tag)) {
    hn::StoreU(hn::SaturatedAdd(hn::LoadU(tag, first + i), hn::LoadU(tag, second + i)), tag,
               output + i);
  }
}

void MakeTickFeatures(const float* samples, const TickPeaks& peaks, Activation* features) {
  const Floats tag;
  const float scale = std::max(peaks.long_held[0], peaks.long_held[1]);
  const float growth = std::clamp(peaks.scale_before / scale - 1, -1.0F, 1.0F);
  std::array<std::array<Activation, kTickSamples>, kFeatures> planes;
  for (std::size_t i = 0; i < kTickSamples; i += hn::Lanes(tag)) {
    const Float sample = hn::LoadU(tag, samples + i);
    const Float before = hn::LoadU(tag, samples + i - 1);
    const Float slope = Times(1 / scale, hn::Sub(sample, before));
    const Float slope_before = Times(1 / scale, hn::Sub(before, hn::LoadU(tag, samples + i - 2)));
    const Float curve = hn::Sub(slope, slope_before);
    const auto nearness = [&](const std::array<float, 2>& held, float depth) HWY_ATTR {
      const Float peak = hn::IfThenElse(hn::Gt(sample, hn::Zero(tag)), hn::Set(tag, held[0]),
                                        hn::Set(tag, held[1]));
      return hn::Div(Times(depth, sample), hn::Sub(Times(1 + depth, peak), hn::Abs(sample)));
    };
    const auto store = [&](std::size_t feature, float gain, Float value) HWY_ATTR {
      StoreRounded(Times(gain * kActivationUnit, value), &planes[feature][i]);
    };
    const Float near = nearness(peaks.short_held, 0.15F);
    store(0, 2 / scale, sample);
    store(1, 3, nearness(peaks.long_held, 0.03F));
    store(2, 2, near);
    store(3, 4, slope);
    store(4, 1, hn::Div(slope, Plus(0.03F, hn::Abs(slope))));
    store(5, 2, hn::Div(curve, Plus(0.08F, hn::Abs(curve))));
    store(6, 2, hn::Div(near, Plus(1, Times(2500, hn::Mul(slope, slope)))));
    store(7, 2, hn::Set(tag, growth));
  }
  for (std::size_t i = 0; i < kTickSamples; i += kRowSamples) {
    for (const auto& plane : planes) features = std::copy_n(&plane[i], kRowSamples, features);
  }
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(AddSaturated);
void AddActivations(const Activation* first, const Activation* second, std::size_t count,
                    Activation* output) {
  HWY_DYNAMIC_DISPATCH(AddSaturated)(first, second, count, output);
}

HWY_EXPORT(MakeTickFeatures);
void MakeFeatures(const float* samples, const TickPeaks& peaks, Activation* features) {
  HWY_DYNAMIC_DISPATCH(MakeTickFeatures)(samples, peaks, features);
}

}  // namespace fsedeclip
#endif
