// SPDX-License-Identifier: LGPL-2.1-or-later
// SIMD passes over audio, dispatched on the CPU at run time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <span>

namespace fsedeclip {

struct Extremes {
  float lowest = std::numeric_limits<float>::infinity();
  float highest = -std::numeric_limits<float>::infinity();

  [[nodiscard]] Extremes With(const Extremes& other) const {
    return {std::min(lowest, other.lowest), std::max(highest, other.highest)};
  }
  [[nodiscard]] float peak() const { return std::max(highest, -lowest); }
  // The extreme on the side of `sign`, turned upwards.
  [[nodiscard]] float Towards(float sign) const { return sign < 0 ? -lowest : highest; }
};

Extremes ExtremesOf(std::span<const float> samples);

// The index of the first sample that reaches `level` once multiplied by `sign`, or the size.
std::size_t FirstReaching(std::span<const float> samples, float sign, float level);

// The index of the first sample that differs from the one before by more than `step`, or the size.
std::size_t FirstJump(std::span<const float> samples, float step);

// The sum of the products of `first` and as many values at `second`.
float Dot(std::span<const float> first, const float* second);

// Sets `sums` to the rows of `weights`, each times its input, and one more row as it is.
void SumWeightedRows(std::span<const float> inputs, const float* weights, std::span<float> sums);

}  // namespace fsedeclip
