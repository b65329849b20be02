// SPDX-License-Identifier: LGPL-2.1-or-later
// The SIMD searches that let detection skip most of the audio.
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
};

Extremes ExtremesOf(std::span<const float> samples);

// The index of the first sample that reaches `level` once multiplied by `sign`, or the size.
std::size_t FirstReaching(std::span<const float> samples, float sign, float level);

}  // namespace fsedeclip
