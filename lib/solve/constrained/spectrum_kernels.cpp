// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/spectrum_kernels.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/constrained/spectrum_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "solve/constrained/packed_bins-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {

// The tables of a Twiddles as plain values, which stay in registers across the stores of a loop.
struct Angles {
  std::size_t half;
  const float* sines;
  const float* cosines;
};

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

}  // namespace fsedeclip
#endif
