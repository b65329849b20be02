// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "core/aligned_vector.h"
#include "solve/constrained/spectrum_kernels.h"

namespace fsedeclip {

enum class Time { kForwards, kBackwards };

// A response, laid out in the order in which this CPU passes over a packed spectrum.
class PackedFilter {
 public:
  // For a bin and its mirror: a sine, a cosine and two complex gains.
  static constexpr std::size_t kTableColumns = 6;

  explicit PackedFilter(std::size_t largest_half);

  void Set(const Twiddles& twiddles, const Response& response);
  // With the two FFTs around it, gives 4 * half times the circularly filtered block. Backwards in
  // time is the transposed filter.
  void Apply(Time time, float* packed) const;

 private:
  std::size_t half_ = 0;
  AlignedVector<float> table_;
};

}  // namespace fsedeclip
