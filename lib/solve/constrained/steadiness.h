// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "core/aligned_vector.h"
#include "solve/constrained/block_shape.h"

namespace fsedeclip {

// Tells whether a long block describes its audio more compactly than short ones do, by comparing
// the mean magnitudes of their spectra. One for each thread; only the constructor allocates.
class SteadinessMeter {
 public:
  explicit SteadinessMeter(std::size_t largest_block);

  // For a windowed long block: 1 for steady noise, more for held notes, less for attacks and
  // speech.
  double Measure(const BlockShape& long_shape, const BlockShape& short_shape, const float* block);

 private:
  double MeanMagnitude(const BlockShape& shape, const float* block);

  AlignedVector<float> piece_;
  AlignedVector<float> packed_;
  AlignedVector<float> power_;
};

}  // namespace fsedeclip
