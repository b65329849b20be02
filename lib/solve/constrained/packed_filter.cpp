// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/packed_filter.h"

#include <algorithm>
#include <array>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/constrained/packed_filter.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "solve/constrained/packed_bins-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

#if HWY_TARGET == HWY_AVX2

// Moves between the halves of a vector are slow here. Without them, the parts of complex pairs
// come apart in the order 0 4 1 5 2 6 3 7, and a filter's table is kept in that order too.
HWY_INLINE void LoadParts(const float* pairs, FloatVector& re, FloatVector& im) {
  const auto first = hn::LoadU(Floats(), pairs);
  const auto second = hn::LoadU(Floats(), pairs + hn::Lanes(Floats()));
  re = hn::OddEven(hn::DupEven(second), first);
  im = hn::OddEven(second, hn::DupOdd(first));
}

HWY_INLINE void StoreParts(FloatVector re, FloatVector im, float* pairs) {
  hn::StoreU(hn::OddEven(hn::DupEven(im), re), Floats(), pairs);
  hn::StoreU(hn::OddEven(im, hn::DupOdd(re)), Floats(), pairs + hn::Lanes(Floats()));
}

HWY_INLINE FloatVector LoadInOrderOfParts(const float* values) {
  static constexpr std::array<std::int32_t, 8> kOrder{0, 4, 1, 5, 2, 6, 3, 7};
  return hn::TableLookupLanes(hn::LoadU(Floats(), values),
                              hn::SetTableIndices(Floats(), kOrder.data()));
}

#else

HWY_INLINE void LoadParts(const float* pairs, FloatVector& re, FloatVector& im) {
  hn::LoadInterleaved2(Floats(), pairs, re, im);
}

HWY_INLINE void StoreParts(FloatVector re, FloatVector im, float* pairs) {
  hn::StoreInterleaved2(re, im, Floats(), pairs);
}

HWY_INLINE FloatVector LoadInOrderOfParts(const float* values) {
  return hn::LoadU(Floats(), values);
}

#endif

constexpr std::size_t kTableColumns = PackedFilter::kTableColumns;

void TabulateFilter(const Twiddles& twiddles, const Response& response, float* table) {
  const Floats tag;
  const std::size_t half = twiddles.half;
  const float* const re = response.re.data();
  const float* const im = response.im.data();
  const auto append = [&](FloatVector values) HWY_ATTR {
    hn::StoreU(values, tag, table);
    table += hn::Lanes(tag);
  };
  for (std::size_t bin = 0; bin < half / 2; bin += hn::Lanes(tag)) {
    const std::size_t mirror = MirrorStart(tag, half, bin);
    append(LoadInOrderOfParts(&twiddles.sines[bin]));
    append(LoadInOrderOfParts(&twiddles.cosines[bin]));
    append(LoadInOrderOfParts(re + bin));
    append(LoadInOrderOfParts(im + bin));
    append(hn::Reverse(tag, LoadInOrderOfParts(re + mirror)));
    append(hn::Reverse(tag, LoadInOrderOfParts(im + mirror)));
  }
  table[0] = 4 * re[half / 2];
  table[1] = 4 * im[half / 2];
}

template <bool kConjugate>
HWY_INLINE void MultiplyByGains(const float* gains, FloatVector& re, FloatVector& im) {
  const auto gain_re = hn::LoadU(Floats(), gains);
  const auto gain_im = hn::LoadU(Floats(), gains + hn::Lanes(Floats()));
  if constexpr (kConjugate) {
    MultiplyComplex(gain_re, gain_im, im, re);
  } else {
    MultiplyComplex(gain_re, gain_im, re, im);
  }
}

template <bool kForwards>
void FilterInTime(const float* table, std::size_t half, float* packed) {
  const Floats tag;
  const std::size_t lanes = hn::Lanes(tag);
  std::copy_n(packed, 2, packed + 2 * half);  // The mirror of bin 0 is bin 0.
  FloatVector next_low_re;
  FloatVector next_low_im;
  FloatVector next_high_re;
  FloatVector next_high_im;
  const auto load_next = [&](std::size_t bin, const float* row) HWY_ATTR {
    LoadParts(packed + 2 * bin, next_low_re, next_low_im);
    LoadParts(packed + 2 * MirrorStart(tag, half, bin), next_high_re, next_high_im);
    next_high_re = hn::Reverse(tag, next_high_re);
    next_high_im = hn::Reverse(tag, next_high_im);
    Untangle(hn::LoadU(tag, row), hn::LoadU(tag, row + lanes), next_low_re, next_low_im,
             next_high_re, next_high_im);
  };
  load_next(0, table);
  for (std::size_t bin = 0; bin < half / 2; bin += lanes, table += kTableColumns * lanes) {
    auto low_re = next_low_re;
    auto low_im = next_low_im;
    auto high_re = next_high_re;
    auto high_im = next_high_im;
    // Merging the gains into the twiddles would save work, but they span as many decades as a
    // float has digits, and the rounding of a weak bin would swamp its strong mirror.
    MultiplyByGains<!kForwards>(table + 2 * lanes, low_re, low_im);
    MultiplyByGains<kForwards>(table + 4 * lanes, high_re, high_im);
    // One step's chain of results is too long for the CPU to overlap it with the next unaided.
    load_next(bin + lanes, table + kTableColumns * lanes);
    Tangle(hn::LoadU(tag, table), hn::LoadU(tag, table + lanes), low_re, low_im, high_re, high_im);
    StoreParts(low_re, low_im, packed + 2 * bin);
    StoreParts(hn::Reverse(tag, high_re), hn::Reverse(tag, high_im),
               packed + 2 * MirrorStart(tag, half, bin));
  }
  // The middle bin is its own mirror, and is stored conjugated.
  const float gain_re = table[0];
  const float gain_im = kForwards ? -table[1] : table[1];
  const float middle_re = packed[half];
  packed[half] = middle_re * gain_re - packed[half + 1] * gain_im;
  packed[half + 1] = middle_re * gain_im + packed[half + 1] * gain_re;
}

void FilterPacked(const float* table, std::size_t half, Time time, float* packed) {
  if (time == Time::kForwards) return FilterInTime<true>(table, half, packed);
  FilterInTime<false>(table, half, packed);
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

// A pass reads the sines and cosines of one step beyond its last.
PackedFilter::PackedFilter(std::size_t largest_half)
    : table_(largest_half / 2 * kTableColumns + 2 * kSpectrumPadding) {}

HWY_EXPORT(TabulateFilter);
void PackedFilter::Set(const Twiddles& twiddles, const Response& response) {
  half_ = twiddles.half;
  HWY_DYNAMIC_DISPATCH(TabulateFilter)(twiddles, response, table_.data());
}

HWY_EXPORT(FilterPacked);
void PackedFilter::Apply(Time time, float* packed) const {
  HWY_DYNAMIC_DISPATCH(FilterPacked)(table_.data(), half_, time, packed);
}

}  // namespace fsedeclip
#endif
