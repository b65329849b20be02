// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/envelope.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/envelope.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

Extremes FindExtremes(const float* samples, std::size_t count) {
  const hn::CappedTag<float, 8> tag;
  Extremes extremes;
  auto lowest = hn::Set(tag, extremes.lowest);
  auto highest = hn::Set(tag, extremes.highest);
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
    const auto values = hn::LoadU(tag, samples + i);
    lowest = hn::Min(lowest, values);
    highest = hn::Max(highest, values);
  }
  extremes = {hn::GetLane(hn::MinOfLanes(tag, lowest)), hn::GetLane(hn::MaxOfLanes(tag, highest))};
  for (; i < count; ++i) extremes = extremes.With({samples[i], samples[i]});
  return extremes;
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(FindExtremes);

Extremes ExtremesOf(std::span<const float> samples) {
  return HWY_DYNAMIC_DISPATCH(FindExtremes)(samples.data(), samples.size());
}

}  // namespace fsedeclip
#endif
