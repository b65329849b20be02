// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/spectrum_kernels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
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

// The tables of a Twiddles as plain values, which stay in registers across the stores of a loop.
struct Angles {
  std::size_t half;
  const float* sines;
  const float* cosines;
};

// From packed bins and their mirrors, makes twice the bins and twice the conjugates of the mirrors.
// The parts travel singly because scalable vectors cannot be members of a struct.
HWY_INLINE void Untangle(FloatVector sine, FloatVector cosine, FloatVector& low_re,
                         FloatVector& low_im, FloatVector& high_re, FloatVector& high_im) {
  const auto even_re = hn::Add(low_re, high_re);
  const auto even_im = hn::Sub(low_im, high_im);
  const auto gap_re = hn::Sub(low_re, high_re);
  const auto gap_im = hn::Add(low_im, high_im);
  const auto odd_re = hn::NegMulAdd(gap_re, sine, hn::Mul(gap_im, cosine));
  const auto minus_odd_im = hn::MulAdd(gap_re, cosine, hn::Mul(gap_im, sine));
  low_re = hn::Add(even_re, odd_re);
  low_im = hn::Sub(even_im, minus_odd_im);
  high_re = hn::Sub(even_re, odd_re);
  high_im = hn::Add(even_im, minus_odd_im);
}

HWY_INLINE void Tangle(FloatVector sine, FloatVector cosine, FloatVector& low_re,
                       FloatVector& low_im, FloatVector& high_re, FloatVector& high_im) {
  const auto even_re = hn::Add(low_re, high_re);
  const auto even_im = hn::Add(low_im, high_im);
  const auto odd_re = hn::Sub(low_re, high_re);
  const auto odd_im = hn::Sub(low_im, high_im);
  const auto minus_gap_re = hn::MulAdd(odd_re, sine, hn::Mul(odd_im, cosine));
  const auto gap_im = hn::NegMulAdd(odd_im, sine, hn::Mul(odd_re, cosine));
  low_re = hn::Sub(even_re, minus_gap_re);
  low_im = hn::Add(even_im, gap_im);
  high_re = hn::Add(even_re, minus_gap_re);
  high_im = hn::Sub(gap_im, even_im);
}

HWY_INLINE void Unpack(Angles angles, const float* packed, std::size_t bin, FloatVector& low_re,
                       FloatVector& low_im, FloatVector& high_re, FloatVector& high_im) {
  const Floats tag;
  hn::LoadInterleaved2(tag, packed + 2 * bin, low_re, low_im);
  hn::LoadInterleaved2(tag, packed + 2 * MirrorStart(tag, angles.half, bin), high_re, high_im);
  high_re = hn::Reverse(tag, high_re);
  high_im = hn::Reverse(tag, high_im);
  Untangle(hn::LoadU(tag, angles.sines + bin), hn::LoadU(tag, angles.cosines + bin), low_re, low_im,
           high_re, high_im);
}

HWY_INLINE void Pack(Angles angles, FloatVector low_re, FloatVector low_im, FloatVector high_re,
                     FloatVector high_im, std::size_t bin, float* packed) {
  const Floats tag;
  Tangle(hn::LoadU(tag, angles.sines + bin), hn::LoadU(tag, angles.cosines + bin), low_re, low_im,
         high_re, high_im);
  hn::StoreInterleaved2(low_re, low_im, tag, packed + 2 * bin);
  hn::StoreInterleaved2(hn::Reverse(tag, high_re), hn::Reverse(tag, high_im), tag,
                        packed + 2 * MirrorStart(tag, angles.half, bin));
}

HWY_INLINE void MultiplyComplex(FloatVector gain_re, FloatVector gain_im, FloatVector& re,
                                FloatVector& im) {
  const auto product_re = hn::MulSub(re, gain_re, hn::Mul(im, gain_im));
  im = hn::MulAdd(re, gain_im, hn::Mul(im, gain_re));
  re = product_re;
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
    FloatVector low_re;
    FloatVector low_im;
    FloatVector high_re;
    FloatVector high_im;
    Unpack(angles, packed, bin, low_re, low_im, high_re, high_im);
    const auto low = hn::MulAdd(low_re, low_re, hn::Mul(low_im, low_im));
    const auto high = hn::MulAdd(high_re, high_re, hn::Mul(high_im, high_im));
    hn::StoreU(low, tag, power + bin);
    hn::StoreU(hn::Reverse(tag, high), tag, power + MirrorStart(tag, half, bin));
  }
  power[half / 2] = 4 * (packed[half] * packed[half] + packed[half + 1] * packed[half + 1]);
}

void UnpackSpectrum(const Twiddles& twiddles, float* packed, Response& spectrum) {
  const Floats tag;
  const Angles angles = WrapAround(twiddles, packed);
  const std::size_t half = angles.half;
  float* const re = spectrum.re.data();
  float* const im = spectrum.im.data();
  for (std::size_t bin = 0; bin < half / 2; bin += hn::Lanes(tag)) {
    FloatVector low_re;
    FloatVector low_im;
    FloatVector high_re;
    FloatVector high_im;
    Unpack(angles, packed, bin, low_re, low_im, high_re, high_im);
    hn::StoreU(low_re, tag, re + bin);
    hn::StoreU(low_im, tag, im + bin);
    hn::StoreU(hn::Reverse(tag, high_re), tag, re + MirrorStart(tag, half, bin));
    hn::StoreU(hn::Reverse(tag, hn::Neg(high_im)), tag, im + MirrorStart(tag, half, bin));
  }
  re[half / 2] = 2 * packed[half];
  im[half / 2] = -2 * packed[half + 1];
}

void MultiplyByConjugate(const Response& first, const Response& second, std::size_t half,
                         Response& product) {
  const Floats tag;
  for (std::size_t bin = 0; bin < half; bin += hn::Lanes(tag)) {
    auto re = hn::LoadU(tag, &first.re[bin]);
    auto im = hn::LoadU(tag, &first.im[bin]);
    MultiplyComplex(hn::LoadU(tag, &second.re[bin]), hn::Neg(hn::LoadU(tag, &second.im[bin])), re,
                    im);
    hn::StoreU(re, tag, &product.re[bin]);
    hn::StoreU(im, tag, &product.im[bin]);
  }
}

// Keeps the division defined for digital silence.
constexpr float kLeastPower = 1e-30F;

// Returns the power before shrinking.
HWY_INLINE FloatVector ShrinkBins(FloatVector tilt, float threshold, float scale, FloatVector& re,
                                  FloatVector& im) {
  const Floats tag;
  const auto power = hn::MulAdd(re, re, hn::Mul(im, im));
  const auto level = hn::MulAdd(tilt, power, hn::Set(tag, kLeastPower));
  const auto kept = hn::Max(hn::Sub(level, hn::Set(tag, threshold)), hn::Zero(tag));
  const auto gain = hn::Mul(hn::Set(tag, scale), hn::Div(kept, level));
  re = hn::Mul(re, gain);
  im = hn::Mul(im, gain);
  return power;
}

float ShrinkPacked(const Twiddles& twiddles, const float* tilt, float threshold, float* packed) {
  const Floats tag;
  const Angles angles = WrapAround(twiddles, packed);
  const std::size_t half = angles.half;
  const float scale = 1 / static_cast<float>(4 * half);
  auto largest = hn::Zero(tag);
  for (std::size_t bin = 0; bin < half / 2; bin += hn::Lanes(tag)) {
    FloatVector low_re;
    FloatVector low_im;
    FloatVector high_re;
    FloatVector high_im;
    Unpack(angles, packed, bin, low_re, low_im, high_re, high_im);
    const auto low_tilt = hn::LoadU(tag, tilt + bin);
    const auto high_tilt = hn::Reverse(tag, hn::LoadU(tag, tilt + MirrorStart(tag, half, bin)));
    largest = hn::Max(largest, ShrinkBins(low_tilt, threshold, scale, low_re, low_im));
    largest = hn::Max(largest, ShrinkBins(high_tilt, threshold, scale, high_re, high_im));
    Pack(angles, low_re, low_im, high_re, high_im, bin, packed);
  }
  const float power = 4 * (packed[half] * packed[half] + packed[half + 1] * packed[half + 1]);
  const float level = tilt[half / 2] * power + kLeastPower;
  const float gain = 4 * scale * std::max(level - threshold, 0.0F) / level;
  packed[half] *= gain;
  packed[half + 1] *= gain;
  return std::max(power, hn::GetLane(hn::MaxOfLanes(tag, largest)));
}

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
  std::copy_n(packed, 2, packed + 2 * half);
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

HWY_EXPORT(UnpackSpectrum);
void UnpackSpectrum(const Twiddles& twiddles, float* packed, Response& spectrum) {
  HWY_DYNAMIC_DISPATCH(UnpackSpectrum)(twiddles, packed, spectrum);
}

HWY_EXPORT(MultiplyByConjugate);
void MultiplyByConjugate(const Response& first, const Response& second, std::size_t half,
                         Response& product) {
  HWY_DYNAMIC_DISPATCH(MultiplyByConjugate)(first, second, half, product);
}

HWY_EXPORT(ShrinkPacked);
float ShrinkPacked(const Twiddles& twiddles, const float* tilt, float threshold, float* packed) {
  return HWY_DYNAMIC_DISPATCH(ShrinkPacked)(twiddles, tilt, threshold, packed);
}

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
