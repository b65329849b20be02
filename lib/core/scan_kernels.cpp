// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/scan_kernels.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/scan_kernels.cpp"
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

std::size_t FindReaching(const float* samples, std::size_t count, float sign, float level) {
  const hn::CappedTag<float, 8> tag;
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
    const auto values = hn::Mul(hn::LoadU(tag, samples + i), hn::Set(tag, sign));
    const std::intptr_t lane = hn::FindFirstTrue(tag, hn::Ge(values, hn::Set(tag, level)));
    if (lane >= 0) return i + lane;
  }
  while (i < count && sign * samples[i] < level) ++i;
  return i;
}

std::size_t FindJump(const float* samples, std::size_t count, float step) {
  const hn::CappedTag<float, 16> tag;
  std::size_t i = 1;
  for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
    const auto steps = hn::AbsDiff(hn::LoadU(tag, samples + i), hn::LoadU(tag, samples + i - 1));
    if (!hn::AllFalse(tag, hn::Gt(steps, hn::Set(tag, step)))) break;
  }
  while (i < count && std::abs(samples[i] - samples[i - 1]) <= step) ++i;
  return std::min(i, count);
}

float SumProducts(const float* first, const float* second, std::size_t count) {
  const hn::CappedTag<float, 8> tag;
  const std::size_t lanes = hn::Lanes(tag);
  auto even = hn::Zero(tag);
  auto odd = even;
  std::size_t i = 0;
  for (; i + 2 * lanes <= count; i += 2 * lanes) {
    even = hn::MulAdd(hn::LoadU(tag, first + i), hn::LoadU(tag, second + i), even);
    odd = hn::MulAdd(hn::LoadU(tag, first + i + lanes), hn::LoadU(tag, second + i + lanes), odd);
  }
  for (; i + lanes <= count; i += lanes)
    even = hn::MulAdd(hn::LoadU(tag, first + i), hn::LoadU(tag, second + i), even);
  float sum = hn::GetLane(hn::SumOfLanes(tag, hn::Add(even, odd)));
  for (; i < count; ++i) sum += first[i] * second[i];
  return sum;
}

void SumRows(const float* inputs, std::size_t rows, const float* weights, float* sums,
             std::size_t columns) {
  const hn::CappedTag<float, 8> tag;
  const std::size_t lanes = hn::Lanes(tag);
  std::copy_n(weights + rows * columns, columns, sums);
  std::size_t i = 0;
  for (; i + 4 * lanes <= columns; i += 4 * lanes) {  // Four sums hide each other's latency.
    auto first = hn::LoadU(tag, sums + i);
    auto second = hn::LoadU(tag, sums + i + lanes);
    auto third = hn::LoadU(tag, sums + i + 2 * lanes);
    auto fourth = hn::LoadU(tag, sums + i + 3 * lanes);
    for (std::size_t row = 0; row < rows; ++row) {
      const auto input = hn::Set(tag, inputs[row]);
      const float* const own = weights + row * columns + i;
      first = hn::MulAdd(input, hn::LoadU(tag, own), first);
      second = hn::MulAdd(input, hn::LoadU(tag, own + lanes), second);
      third = hn::MulAdd(input, hn::LoadU(tag, own + 2 * lanes), third);
      fourth = hn::MulAdd(input, hn::LoadU(tag, own + 3 * lanes), fourth);
    }
    hn::StoreU(first, tag, sums + i);
    hn::StoreU(second, tag, sums + i + lanes);
    hn::StoreU(third, tag, sums + i + 2 * lanes);
    hn::StoreU(fourth, tag, sums + i + 3 * lanes);
  }
  for (std::size_t row = 0; row < rows && i < columns; ++row) {
    for (std::size_t k = i; k < columns; ++k) sums[k] += inputs[row] * weights[row * columns + k];
  }
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "core/neon_choice.h"  // Once for the whole library.

namespace fsedeclip {

HWY_EXPORT(FindExtremes);
HWY_EXPORT(FindReaching);
HWY_EXPORT(FindJump);
HWY_EXPORT(SumProducts);
HWY_EXPORT(SumRows);

void SumWeightedRows(std::span<const float> inputs, const float* weights, std::span<float> sums) {
  HWY_DYNAMIC_DISPATCH(SumRows)(inputs.data(), inputs.size(), weights, sums.data(), sums.size());
}

std::size_t FirstJump(std::span<const float> samples, float step) {
  return HWY_DYNAMIC_DISPATCH(FindJump)(samples.data(), samples.size(), step);
}

float Dot(std::span<const float> first, const float* second) {
  return HWY_DYNAMIC_DISPATCH(SumProducts)(first.data(), second, first.size());
}

std::size_t FirstReaching(std::span<const float> samples, float sign, float level) {
  return HWY_DYNAMIC_DISPATCH(FindReaching)(samples.data(), samples.size(), sign, level);
}

Extremes ExtremesOf(std::span<const float> samples) {
  return HWY_DYNAMIC_DISPATCH(FindExtremes)(samples.data(), samples.size());
}

}  // namespace fsedeclip
#endif
