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

// Each pass works on bin k and its mirror, half - k, together. This is where the mirrors of a
// vector of bins start.
HWY_INLINE std::size_t MirrorStart(Floats tag, std::size_t half, std::size_t bin) {
  return half - bin - (hn::Lanes(tag) - 1);
}

// Twice the bins from k on, and twice the conjugates of their mirrors.
struct BinPairs {
  FloatVector low_re;
  FloatVector low_im;
  FloatVector high_re;
  FloatVector high_im;
};

// The tables of a Twiddles as plain values, which stay in registers across the stores of a loop.
struct Angles {
  std::size_t half;
  const float* sines;
  const float* cosines;
};

HWY_INLINE BinPairs Unpack(Angles angles, const float* packed, std::size_t bin) {
  const Floats tag;
  BinPairs tangled;
  hn::LoadInterleaved2(tag, packed + 2 * bin, tangled.low_re, tangled.low_im);
  hn::LoadInterleaved2(tag, packed + 2 * MirrorStart(tag, angles.half, bin), tangled.high_re,
                       tangled.high_im);
  const auto mirror_re = hn::Reverse(tag, tangled.high_re);
  const auto mirror_im = hn::Reverse(tag, tangled.high_im);
  const auto sine = hn::LoadU(tag, angles.sines + bin);
  const auto cosine = hn::LoadU(tag, angles.cosines + bin);
  const auto even_re = tangled.low_re + mirror_re;
  const auto even_im = tangled.low_im - mirror_im;
  const auto gap_re = tangled.low_re - mirror_re;
  const auto gap_im = tangled.low_im + mirror_im;
  const auto odd_re = hn::NegMulAdd(gap_re, sine, gap_im * cosine);
  const auto minus_odd_im = hn::MulAdd(gap_re, cosine, gap_im * sine);
  return {even_re + odd_re, even_im - minus_odd_im, even_re - odd_re, even_im + minus_odd_im};
}

HWY_INLINE void Pack(Angles angles, const BinPairs& bins, std::size_t bin, float* packed) {
  const Floats tag;
  const auto sine = hn::LoadU(tag, angles.sines + bin);
  const auto cosine = hn::LoadU(tag, angles.cosines + bin);
  const auto even_re = bins.low_re + bins.high_re;
  const auto even_im = bins.low_im + bins.high_im;
  const auto odd_re = bins.low_re - bins.high_re;
  const auto odd_im = bins.low_im - bins.high_im;
  const auto minus_gap_re = hn::MulAdd(odd_re, sine, odd_im * cosine);
  const auto gap_im = hn::NegMulAdd(odd_im, sine, odd_re * cosine);
  hn::StoreInterleaved2(even_re - minus_gap_re, even_im + gap_im, tag, packed + 2 * bin);
  hn::StoreInterleaved2(hn::Reverse(tag, even_re + minus_gap_re),
                        hn::Reverse(tag, gap_im - even_im), tag,
                        packed + 2 * MirrorStart(tag, angles.half, bin));
}

// The packed spectrum is periodic, so the mirror of bin 0 is bin 0.
HWY_INLINE Angles WrapAround(const Twiddles& twiddles, float* packed) {
  packed[2 * twiddles.half] = packed[0];
  packed[2 * twiddles.half + 1] = packed[1];
  return {twiddles.half, twiddles.sines.data(), twiddles.cosines.data()};
}

void PackedPower(const Twiddles& twiddles, float* packed, float* power) {
  const Floats tag;
  const Angles angles = WrapAround(twiddles, packed);
  const std::size_t half = angles.half;
  for (std::size_t bin = 0; bin < half / 2; bin += hn::Lanes(tag)) {
    const BinPairs bins = Unpack(angles, packed, bin);
    const auto low = hn::MulAdd(bins.low_re, bins.low_re, bins.low_im * bins.low_im);
    const auto high = hn::MulAdd(bins.high_re, bins.high_re, bins.high_im * bins.high_im);
    hn::StoreU(low, tag, power + bin);
    hn::StoreU(hn::Reverse(tag, high), tag, power + MirrorStart(tag, half, bin));
  }
  power[half / 2] = 4 * (packed[half] * packed[half] + packed[half + 1] * packed[half + 1]);
}

void FilterPacked(const Twiddles& twiddles, const Response& response, Time time, float* packed) {
  const Floats tag;
  const Angles angles = WrapAround(twiddles, packed);
  const std::size_t half = angles.half;
  const float* const gains_re = response.re.data();
  const float* const gains_im = response.im.data();
  const float sign = time == Time::kForwards ? 1 : -1;
  for (std::size_t bin = 0; bin < half / 2; bin += hn::Lanes(tag)) {
    // Merging the gains into the twiddles would save work, but they span as many decades as a
    // float has digits, and the rounding of a weak bin would swamp its strong mirror.
    const BinPairs bins = Unpack(angles, packed, bin);
    const std::size_t mirror = MirrorStart(tag, half, bin);
    const auto low_re = hn::LoadU(tag, gains_re + bin);
    const auto low_im = hn::LoadU(tag, gains_im + bin) * hn::Set(tag, sign);
    const auto high_re = hn::Reverse(tag, hn::LoadU(tag, gains_re + mirror));
    const auto high_im = hn::Reverse(tag, hn::LoadU(tag, gains_im + mirror)) * hn::Set(tag, -sign);
    Pack(angles,
         {hn::MulSub(bins.low_re, low_re, bins.low_im * low_im),
          hn::MulAdd(bins.low_re, low_im, bins.low_im * low_re),
          hn::MulSub(bins.high_re, high_re, bins.high_im * high_im),
          hn::MulAdd(bins.high_re, high_im, bins.high_im * high_re)},
         bin, packed);
  }
  // The middle bin is its own mirror, and is stored conjugated.
  const float gain_re = 4 * gains_re[half / 2];
  const float gain_im = -4 * sign * gains_im[half / 2];
  const float middle_re = packed[half];
  packed[half] = middle_re * gain_re - packed[half + 1] * gain_im;
  packed[half + 1] = middle_re * gain_im + packed[half + 1] * gain_re;
}

}  // namespace HWY_NAMESPACE
}  // namespace fsedeclip
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

Twiddles::Twiddles(std::size_t half_size) : half(half_size), sines(half / 2), cosines(half / 2) {
  for (std::size_t bin = 0; bin < half / 2; ++bin) {
    const double angle = std::numbers::pi * static_cast<double>(bin) / static_cast<double>(half);
    sines[bin] = static_cast<float>(std::sin(angle));
    cosines[bin] = static_cast<float>(std::cos(angle));
  }
}

HWY_EXPORT(PackedPower);
void PackedPower(const Twiddles& twiddles, float* packed, float* power) {
  HWY_DYNAMIC_DISPATCH(PackedPower)(twiddles, packed, power);
}

HWY_EXPORT(FilterPacked);
void FilterPacked(const Twiddles& twiddles, const Response& response, Time time, float* packed) {
  HWY_DYNAMIC_DISPATCH(FilterPacked)(twiddles, response, time, packed);
}

}  // namespace fsedeclip
#endif
