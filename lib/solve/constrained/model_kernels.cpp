// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/model_kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/constrained/model_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>
// Needs highway.h before it.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kMostLanes = 16;
constexpr hn::CappedTag<float, kMostLanes> kTag;

HWY_INLINE hn::Vec<decltype(kTag)> BothSides(const float* centre, std::size_t distance) {
  return hn::Add(hn::LoadU(kTag, centre - distance), hn::LoadU(kTag, centre + distance));
}

float SmoothSpectrum(float* power, const Neighbours& neighbours, std::size_t half, float* smooth) {
  std::fill_n(power + half + 1, kMostLanes + neighbours.size(), 0.0F);
  for (std::size_t distance = 1; distance <= neighbours.size(); ++distance) {
    *(power - distance) = power[distance];
    power[half + distance] = power[half - distance];
  }
  const auto first = hn::Set(kTag, neighbours[0]);
  const auto second = hn::Set(kTag, neighbours[1]);
  const auto third = hn::Set(kTag, neighbours[2]);
  auto largest = hn::Zero(kTag);
  for (std::size_t bin = 0; bin <= half; bin += hn::Lanes(kTag)) {
    const float* const centre = power + bin;
    auto sum = hn::LoadU(kTag, centre);
    sum = hn::MulAdd(first, BothSides(centre, 1), sum);
    sum = hn::MulAdd(second, BothSides(centre, 2), sum);
    sum = hn::MulAdd(third, BothSides(centre, 3), sum);
    largest = hn::Max(largest, sum);
    hn::StoreU(sum, kTag, smooth + bin);
  }
  return hn::GetLane(hn::MaxOfLanes(kTag, largest));
}

void MakePenalty(float power_scale, const float* floor, float floor_scale, std::size_t half,
                 float* power) {
  for (std::size_t bin = 0; bin <= half; bin += hn::Lanes(kTag)) {
    const auto model =
        hn::MulAdd(hn::Set(kTag, power_scale), hn::LoadU(kTag, power + bin),
                   hn::Mul(hn::Set(kTag, floor_scale), hn::LoadU(kTag, floor + bin)));
    hn::StoreU(hn::Div(hn::Set(kTag, 1), model), kTag, power + bin);
  }
}

// The bins at both ends occur once on the circle, with an odd one on either side.
void HalveBins(const float* HWY_RESTRICT spectrum, std::size_t half, float* HWY_RESTRICT halved) {
  halved[0] = spectrum[0] + spectrum[1];
  for (std::size_t bin = 1; bin < half / 2; ++bin) {
    halved[bin] = spectrum[2 * bin] + 0.5F * (spectrum[2 * bin - 1] + spectrum[2 * bin + 1]);
  }
  halved[half / 2] = spectrum[half] + spectrum[half - 1];
}

void DoubleBins(const float* spectrum, std::size_t half, float* doubled) {
  for (std::size_t bin = 0; bin < half; bin += hn::Lanes(kTag)) {
    const auto value = hn::LoadU(kTag, spectrum + bin);
    const auto sum = hn::Add(value, hn::LoadU(kTag, spectrum + bin + 1));
    hn::StoreInterleaved2(value, hn::Mul(hn::Set(kTag, 0.5F), sum), kTag, doubled + 2 * bin);
  }
  doubled[2 * half] = spectrum[half];
}

void MakeLogarithm(const float* spectrum, std::size_t half, float* logarithm) {
  const std::size_t lanes = hn::Lanes(kTag);
  for (std::size_t bin = 0; bin <= half; bin += lanes) {
    hn::StoreU(hn::Log(kTag, hn::LoadU(kTag, spectrum + bin)), kTag, logarithm + bin);
  }
  for (std::size_t bin = 0; bin < half; bin += lanes) {
    hn::StoreU(hn::Reverse(kTag, hn::LoadU(kTag, logarithm + bin)), kTag,
               logarithm + 2 * half - bin - (lanes - 1));
  }
}

void MakeResponse(const float* penalty, float scale, const float* phase, std::size_t half,
                  Response& response) {
  float* const re = response.re.data();
  float* const im = response.im.data();
  for (std::size_t bin = 0; bin <= half; bin += hn::Lanes(kTag)) {
    const auto magnitude = hn::Sqrt(hn::Mul(hn::Set(kTag, scale), hn::LoadU(kTag, penalty + bin)));
    const auto angle = hn::LoadU(kTag, phase + bin);
    hn::StoreU(hn::Mul(magnitude, hn::Cos(kTag, angle)), kTag, re + bin);
    hn::StoreU(hn::Mul(magnitude, hn::Sin(kTag, angle)), kTag, im + bin);
  }
  im[0] = 0;
  im[half] = 0;
}

float Square(const float* values, std::size_t size, float* squares) {
  auto sum = hn::Zero(kTag);
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const auto value = hn::LoadU(kTag, values + i);
    hn::StoreU(hn::Mul(value, value), kTag, squares + i);
    sum = hn::MulAdd(value, value, sum);
  }
  return hn::GetLane(hn::SumOfLanes(kTag, sum));
}

void Blur(const float* input, std::size_t reach, std::size_t size, float* output) {
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const auto sides = BothSides(input + i, reach);
    const auto sum = hn::MulAdd(hn::Set(kTag, 2), hn::LoadU(kTag, input + i), sides);
    hn::StoreU(hn::Mul(hn::Set(kTag, 0.25F), sum), kTag, output + i);
  }
}

void MakeWeights(const float* energy, WeightCurve curve, std::size_t size, float* weights) {
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const auto level = hn::MulAdd(hn::Set(kTag, curve.scale), hn::LoadU(kTag, energy + i),
                                  hn::Set(kTag, curve.offset));
    const auto above_least = hn::Div(hn::Set(kTag, curve.top), level);
    hn::StoreU(hn::Add(hn::Set(kTag, curve.least), above_least), kTag, weights + i);
  }
}

}  // namespace HWY_NAMESPACE
}  // namespace fsedeclip
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(SmoothSpectrum);
float SmoothSpectrum(float* power, const Neighbours& neighbours, std::size_t half, float* smooth) {
  return HWY_DYNAMIC_DISPATCH(SmoothSpectrum)(power, neighbours, half, smooth);
}

HWY_EXPORT(MakePenalty);
void MakePenalty(float power_scale, const float* floor, float floor_scale, std::size_t half,
                 float* power) {
  HWY_DYNAMIC_DISPATCH(MakePenalty)(power_scale, floor, floor_scale, half, power);
}

HWY_EXPORT(HalveBins);
void HalveBins(const float* spectrum, std::size_t half, float* halved) {
  HWY_DYNAMIC_DISPATCH(HalveBins)(spectrum, half, halved);
}

HWY_EXPORT(DoubleBins);
void DoubleBins(const float* spectrum, std::size_t half, float* doubled) {
  HWY_DYNAMIC_DISPATCH(DoubleBins)(spectrum, half, doubled);
}

HWY_EXPORT(MakeLogarithm);
void MakeLogarithm(const float* spectrum, std::size_t half, float* logarithm) {
  HWY_DYNAMIC_DISPATCH(MakeLogarithm)(spectrum, half, logarithm);
}

HWY_EXPORT(MakeResponse);
void MakeResponse(const float* penalty, float scale, const float* phase, std::size_t half,
                  Response& response) {
  HWY_DYNAMIC_DISPATCH(MakeResponse)(penalty, scale, phase, half, response);
}

HWY_EXPORT(Square);
float Square(const float* values, std::size_t size, float* squares) {
  return HWY_DYNAMIC_DISPATCH(Square)(values, size, squares);
}

HWY_EXPORT(Blur);
void Blur(const float* input, std::size_t reach, std::size_t size, float* output) {
  HWY_DYNAMIC_DISPATCH(Blur)(input, reach, size, output);
}

HWY_EXPORT(MakeWeights);
void MakeWeights(const float* energy, WeightCurve curve, std::size_t size, float* weights) {
  HWY_DYNAMIC_DISPATCH(MakeWeights)(energy, curve, size, weights);
}

}  // namespace fsedeclip
#endif
