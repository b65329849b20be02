// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "core/aligned_vector.h"

namespace fsedeclip {

// The kernel takes a group of vectors at a time, each of at most this many floats.
inline constexpr std::size_t kMaxLanes = 16;
inline constexpr std::size_t kVectorsPerGroup = 4;

// A spectrum laid out for SIMD code. Real and imaginary parts lie apart, and both carry on
// periodically past the last bin, so that no load has to wrap and no loop has a remainder.
struct SplitSpectrum {
  explicit SplitSpectrum(std::size_t bin_count);

  // Takes `bins` pairs of real and imaginary part.
  void Assign(const float* pairs);

  std::size_t bins;
  AlignedVector<float> real;
  AlignedVector<float> imag;
};

// The iteration of FSE, on the best instruction set that the CPU has. Each turn picks the strongest
// bin u of `residual`, and takes c = gamma * R[u] / W[0] times the shifted `window` out of it.
// Returns the sum of Re(c), which is the model at time 0. Both spectra have the same size, and
// `residual` is used up.
float SelectFrequencies(SplitSpectrum& residual, const SplitSpectrum& window, float gamma,
                        int iterations);

}  // namespace fsedeclip
