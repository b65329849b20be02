// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/shrinker.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "solve/constrained/vector_kernels.h"

namespace fsedeclip {
namespace {

// The threshold falls through these decades under the strongest bin. The solver finds the rest.
constexpr double kFirstDecades = 3.3;
constexpr double kLastDecades = 4.6;

}  // namespace

Shrinker::Shrinker(std::size_t largest_block)
    : lowest_(largest_block),
      highest_(largest_block),
      carry_(largest_block),
      packed_(largest_block + kSpectrumPadding),
      signal_(largest_block) {}

void Shrinker::Shrink(const BlockShape& shape, std::span<const LostRun> runs, const float* bounds,
                      int steps, float* block) {
  if (steps == 0) return;
  constexpr float kAnything = std::numeric_limits<float>::max();
  std::copy_n(block, shape.size, lowest_.begin());
  std::copy_n(block, shape.size, highest_.begin());
  for (const LostRun& run : runs) {
    for (std::size_t i = run.begin; i < run.end; ++i) {
      lowest_[i] = run.side > 0 ? bounds[i] : -kAnything;
      highest_[i] = run.side < 0 ? bounds[i] : kAnything;
    }
  }
  std::fill_n(carry_.begin(), shape.size, 0.0F);
  std::copy_n(block, shape.size, signal_.begin());

  float strongest = 0;  // So the first step only measures it.
  for (int step = 0; step < steps; ++step) {
    const double decades = std::lerp(kFirstDecades, kLastDecades, 1.0 * step / steps);
    const float threshold = strongest * static_cast<float>(std::pow(10.0, -decades));
    shape.fft.Forward(signal_.data(), packed_.data());
    strongest = ShrinkPacked(shape.twiddles, shape.floor.data(), threshold, packed_.data());
    shape.fft.Inverse(packed_.data(), signal_.data());
    ClampAndCarry(lowest_.data(), highest_.data(), shape.size, signal_.data(), carry_.data());
  }
  for (const LostRun& run : runs) {
    for (std::size_t i = run.begin; i < run.end; ++i) {
      block[i] = std::clamp(signal_[i] - carry_[i], lowest_[i], highest_[i]);
    }
  }
}

}  // namespace fsedeclip
