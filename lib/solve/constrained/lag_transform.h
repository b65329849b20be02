// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <span>

#include "core/aligned_vector.h"

namespace fsedeclip {

// The first few values of the inverse transform of a real, even spectrum, in double precision.
//
// A run of n samples resolves only about n bins, so neighbouring bins are merged first and the
// cosine sums taken directly. That is cheaper than a second FFT in double precision, and spares the
// process a second FFTW planner. Only the constructor allocates.
class LagTransform {
 public:
  static constexpr std::size_t kMostLanes = 8;

  LagTransform(std::size_t largest_half, std::size_t most_lags);

  // `spectrum` and `cosines` hold bins 0 to half, a multiple of 32. Each lag is the sum of
  // spectrum * cos(lag * frequency) over the full circle. Finite spare values follow the last.
  const double* Transform(const float* spectrum, std::span<const double> cosines, std::size_t lags);

  struct Arrays {
    AlignedVector<double> merged;
    AlignedVector<double> cosines;
    AlignedVector<double> lane_sums;  // A vector for each lag.
    AlignedVector<double> lags;
  };

 private:
  Arrays arrays_;
  AlignedVector<float> halved_;  // Each halving of the bins, one after the other.
};

}  // namespace fsedeclip
