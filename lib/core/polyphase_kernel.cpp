// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/polyphase_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/polyphase_kernel.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void FilterSamples(const Polyphase& filter, const float* input, std::size_t remainder,
                   float* output, std::size_t count) {
  const hn::CappedTag<float, Polyphase::kTapMultiple> tag;
  const std::size_t whole = filter.advance / filter.period;
  const std::size_t part = filter.advance % filter.period;
  for (std::size_t index = 0; index < count; ++index) {
    const std::size_t phase =
        filter.phases == filter.period ? remainder : remainder * filter.phases / filter.period;
    const float* const taps = filter.table + phase * filter.taps;
    auto sum = hn::Zero(tag);
    for (std::size_t i = 0; i < filter.taps; i += hn::Lanes(tag)) {
      sum = hn::MulAdd(hn::LoadU(tag, taps + i), hn::LoadU(tag, input + i), sum);
    }
    output[index] = hn::GetLane(hn::SumOfLanes(tag, sum));
    remainder += part;
    const bool carry = remainder >= filter.period;
    remainder -= carry ? filter.period : 0;
    input += whole + (carry ? 1 : 0);
  }
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(FilterSamples);
void Filter(const Polyphase& filter, const float* input, std::size_t remainder,
            std::span<float> output) {
  HWY_DYNAMIC_DISPATCH(FilterSamples)(filter, input, remainder, output.data(), output.size());
}

}  // namespace fsedeclip
#endif
