// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/spectrum_kernels.h"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "constrained/spectrum_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, 16>;
using FloatVector = hn::Vec<Floats>;

// Each pass works on bin k and its mirror, half - k, together. These read and write the mirrors of
// the bins from k on, in the order of those bins.
template <typename Tag>
HWY_INLINE std::size_t MirrorStart(Tag tag, std::size_t half, std::size_t bin) {
  return half - bin - (hn::Lanes(tag) - 1);
}

// Gives twice bin k as (low_re, low_im), and twice the conjugate of its mirror as the other two.
HWY_INLINE void Unpack(const Twiddles<float>& twiddles, const float* packed, std::size_t bin,
                       FloatVector& low_re, FloatVector& low_im, FloatVector& high_re,
                       FloatVector& high_im) {
  const Floats tag;
  FloatVector a_re, a_im, b_re, b_im;
  hn::LoadInterleaved2(tag, packed + 2 * bin, a_re, a_im);
  hn::LoadInterleaved2(tag, packed + 2 * MirrorStart(tag, twiddles.half, bin), b_re, b_im);
  b_re = hn::Reverse(tag, b_re);
  b_im = hn::Reverse(tag, b_im);
  const auto sine = hn::LoadU(tag, twiddles.sines.data() + bin);
  const auto cosine = hn::LoadU(tag, twiddles.cosines.data() + bin);
  const auto even_re = hn::Add(a_re, b_re);
  const auto even_im = hn::Sub(a_im, b_im);
  const auto gap_re = hn::Sub(a_re, b_re);
  const auto gap_im = hn::Add(a_im, b_im);
  const auto odd_re = hn::NegMulAdd(gap_re, sine, hn::Mul(gap_im, cosine));
  const auto minus_odd_im = hn::MulAdd(gap_re, cosine, hn::Mul(gap_im, sine));
  low_re = hn::Add(even_re, odd_re);
  low_im = hn::Sub(even_im, minus_odd_im);
  high_re = hn::Sub(even_re, odd_re);
  high_im = hn::Add(even_im, minus_odd_im);
}

// The packed spectrum is periodic, so the mirror of bin 0 is bin 0.
HWY_INLINE void WrapAround(float* packed, std::size_t half) {
  packed[2 * half] = packed[0];
  packed[2 * half + 1] = packed[1];
}

void PackedPower(const Twiddles<float>& twiddles, float* packed, float* power) {
  const Floats tag;
  const std::size_t half = twiddles.half;
  WrapAround(packed, half);
  for (std::size_t bin = 0; bin < half / 2; bin += hn::Lanes(tag)) {
    FloatVector low_re, low_im, high_re, high_im;
    Unpack(twiddles, packed, bin, low_re, low_im, high_re, high_im);
    hn::StoreU(hn::MulAdd(low_re, low_re, hn::Mul(low_im, low_im)), tag, power + bin);
    hn::StoreU(hn::Reverse(tag, hn::MulAdd(high_re, high_re, hn::Mul(high_im, high_im))), tag,
               power + MirrorStart(tag, half, bin));
  }
  power[half / 2] = 4 * (packed[half] * packed[half] + packed[half + 1] * packed[half + 1]);
}

void FilterPacked(const Twiddles<float>& twiddles, const float* gains, float* packed) {
  const Floats tag;
  const std::size_t half = twiddles.half;
  WrapAround(packed, half);
  for (std::size_t bin = 0; bin < half / 2; bin += hn::Lanes(tag)) {
    // Merging the gains into the twiddles would save work, but they span more decades than a
    // float has digits, and the rounding of a weak bin would swamp its strong mirror.
    FloatVector low_re, low_im, high_re, high_im;
    Unpack(twiddles, packed, bin, low_re, low_im, high_re, high_im);
    const std::size_t mirror = MirrorStart(tag, half, bin);
    const auto low_gain = hn::LoadU(tag, gains + bin);
    const auto high_gain = hn::Reverse(tag, hn::LoadU(tag, gains + mirror));
    high_re = hn::Mul(high_re, high_gain);
    high_im = hn::Mul(high_im, high_gain);
    const auto even_re = hn::MulAdd(low_re, low_gain, high_re);
    const auto even_im = hn::MulAdd(low_im, low_gain, high_im);
    const auto odd_re = hn::MulSub(low_re, low_gain, high_re);
    const auto odd_im = hn::MulSub(low_im, low_gain, high_im);
    const auto sine = hn::LoadU(tag, twiddles.sines.data() + bin);
    const auto cosine = hn::LoadU(tag, twiddles.cosines.data() + bin);
    const auto minus_gap_re = hn::MulAdd(odd_re, sine, hn::Mul(odd_im, cosine));
    const auto gap_im = hn::NegMulAdd(odd_im, sine, hn::Mul(odd_re, cosine));
    hn::StoreInterleaved2(hn::Sub(even_re, minus_gap_re), hn::Add(even_im, gap_im), tag,
                          packed + 2 * bin);
    hn::StoreInterleaved2(hn::Reverse(tag, hn::Add(even_re, minus_gap_re)),
                          hn::Reverse(tag, hn::Sub(gap_im, even_im)), tag, packed + 2 * mirror);
  }
  packed[half] *= 4 * gains[half / 2];
  packed[half + 1] *= 4 * gains[half / 2];
}

void PackGains(const Twiddles<double>& twiddles, const float* gains, double* packed) {
  const hn::CappedTag<double, 8> tag;
  const hn::Rebind<float, decltype(tag)> narrow;
  const std::size_t half = twiddles.half;
  for (std::size_t bin = 0; bin < half / 2; bin += hn::Lanes(tag)) {
    const std::size_t mirror = MirrorStart(tag, half, bin);
    auto low = hn::PromoteTo(tag, hn::LoadU(narrow, gains + bin));
    auto high = hn::Reverse(tag, hn::PromoteTo(tag, hn::LoadU(narrow, gains + mirror)));
    low = hn::Add(low, low);
    high = hn::Add(high, high);
    const auto even = hn::Add(low, high);
    const auto odd = hn::Sub(low, high);
    const auto minus_gap_re = hn::Mul(odd, hn::LoadU(tag, twiddles.sines.data() + bin));
    const auto gap_im = hn::Mul(odd, hn::LoadU(tag, twiddles.cosines.data() + bin));
    hn::StoreInterleaved2(hn::Sub(even, minus_gap_re), gap_im, tag, packed + 2 * bin);
    hn::StoreInterleaved2(hn::Reverse(tag, hn::Add(even, minus_gap_re)), hn::Reverse(tag, gap_im),
                          tag, packed + 2 * mirror);
  }
  packed[half] = 4.0 * gains[half / 2];
  packed[half + 1] = 0;
}

}  // namespace HWY_NAMESPACE
}  // namespace fsedeclip
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

template <typename Real>
Twiddles<Real>::Twiddles(std::size_t half_size)
    : half(half_size), sines(half / 2), cosines(half / 2) {
  for (std::size_t bin = 0; bin < half / 2; ++bin) {
    const double angle = std::numbers::pi * static_cast<double>(bin) / static_cast<double>(half);
    sines[bin] = static_cast<Real>(std::sin(angle));
    cosines[bin] = static_cast<Real>(std::cos(angle));
  }
}

template struct Twiddles<float>;
template struct Twiddles<double>;

HWY_EXPORT(PackedPower);
void PackedPower(const Twiddles<float>& twiddles, float* packed, float* power) {
  HWY_DYNAMIC_DISPATCH(PackedPower)(twiddles, packed, power);
}

HWY_EXPORT(FilterPacked);
void FilterPacked(const Twiddles<float>& twiddles, const float* gains, float* packed) {
  HWY_DYNAMIC_DISPATCH(FilterPacked)(twiddles, gains, packed);
}

HWY_EXPORT(PackGains);
void PackGains(const Twiddles<double>& twiddles, const float* gains, double* packed) {
  HWY_DYNAMIC_DISPATCH(PackGains)(twiddles, gains, packed);
}

}  // namespace fsedeclip
#endif
