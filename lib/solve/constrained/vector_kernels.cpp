// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/vector_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/constrained/vector_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, kChunkValues> kTag;

void Multiply(const float* first, const float* second, float scale, std::size_t size,
              float* output) {
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const auto scaled = hn::Mul(hn::Set(kTag, scale), hn::LoadU(kTag, first + i));
    hn::StoreU(hn::Mul(scaled, hn::LoadU(kTag, second + i)), kTag, output + i);
  }
}

void AddScaled(const float* base, const float* step, float scale, std::size_t size, float* output) {
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    hn::StoreU(
        hn::MulAdd(hn::Set(kTag, scale), hn::LoadU(kTag, step + i), hn::LoadU(kTag, base + i)),
        kTag, output + i);
  }
}

void AddScaledIn(std::span<const std::size_t> chunks, const float* base, const float* step,
                 float scale, float* output) {
  for (const std::size_t at : chunks) {
    AddScaled(base + at, step + at, scale, kChunkValues, output + at);
  }
}

float Weigh(const float* weights, std::size_t size, float* values) {
  const auto add_cost = [&](std::size_t at, auto sum) HWY_ATTR {
    const auto value = hn::LoadU(kTag, values + at);
    const auto weighted = hn::Mul(value, hn::LoadU(kTag, weights + at));
    hn::StoreU(weighted, kTag, values + at);
    return hn::MulAdd(value, weighted, sum);
  };
  // Two sums hide the latency of the multiply-add.
  auto first = hn::Zero(kTag);
  auto second = first;
  for (std::size_t i = 0; i < size; i += 2 * hn::Lanes(kTag)) {
    first = add_cost(i, first);
    second = add_cost(i + hn::Lanes(kTag), second);
  }
  return hn::GetLane(hn::SumOfLanes(kTag, hn::Add(first, second)));
}

void ClampAndCarry(const float* lowest, const float* highest, std::size_t size, float* values,
                   float* carry) {
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const auto free = hn::Sub(hn::LoadU(kTag, values + i), hn::LoadU(kTag, carry + i));
    const auto clamped =
        hn::Min(hn::Max(free, hn::LoadU(kTag, lowest + i)), hn::LoadU(kTag, highest + i));
    const auto carried = hn::Sub(clamped, free);
    hn::StoreU(carried, kTag, carry + i);
    hn::StoreU(hn::Add(clamped, carried), kTag, values + i);
  }
}

float SumOfRoots(const float* values, std::size_t size) {
  auto sum = hn::Zero(kTag);
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    sum = hn::Add(sum, hn::Sqrt(hn::LoadU(kTag, values + i)));
  }
  return hn::GetLane(hn::SumOfLanes(kTag, sum));
}

}  // namespace HWY_NAMESPACE
}  // namespace fsedeclip
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(Multiply);
void Multiply(const float* first, const float* second, float scale, std::size_t size,
              float* output) {
  HWY_DYNAMIC_DISPATCH(Multiply)(first, second, scale, size, output);
}

HWY_EXPORT(AddScaled);
void AddScaled(const float* base, const float* step, float scale, std::size_t size, float* output) {
  HWY_DYNAMIC_DISPATCH(AddScaled)(base, step, scale, size, output);
}

HWY_EXPORT(AddScaledIn);
void AddScaledIn(std::span<const std::size_t> chunks, const float* base, const float* step,
                 float scale, float* output) {
  HWY_DYNAMIC_DISPATCH(AddScaledIn)(chunks, base, step, scale, output);
}

HWY_EXPORT(Weigh);
float Weigh(const float* weights, std::size_t size, float* values) {
  return HWY_DYNAMIC_DISPATCH(Weigh)(weights, size, values);
}

HWY_EXPORT(ClampAndCarry);
void ClampAndCarry(const float* lowest, const float* highest, std::size_t size, float* values,
                   float* carry) {
  HWY_DYNAMIC_DISPATCH(ClampAndCarry)(lowest, highest, size, values, carry);
}

HWY_EXPORT(SumOfRoots);
float SumOfRoots(const float* values, std::size_t size) {
  return HWY_DYNAMIC_DISPATCH(SumOfRoots)(values, size);
}

}  // namespace fsedeclip
#endif
