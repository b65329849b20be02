// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "core/fft.h"
#include "solve/constrained/packed_filter.h"

namespace fsedeclip {

// The phase of the minimum-phase filter with a given power spectrum: the Hilbert transform of its
// logarithm. Constant once built, and shared by all threads.
class MinimumPhase {
 public:
  // Works on as few bins as halving leaves, but at least `least_bins`, and interpolates the rest.
  MinimumPhase(std::size_t half, std::size_t least_bins);

  // Takes bins 0 to half. Both scratch arrays hold a packed spectrum, and one of them is returned.
  const float* Find(const float* power, float* first, float* second) const;

 private:
  std::size_t half_;
  std::size_t bins_;
  Fft fft_;
  PackedFilter hilbert_;
};

}  // namespace fsedeclip
