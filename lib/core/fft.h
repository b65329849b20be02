// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <memory>

#include "core/aligned_vector.h"

struct fftwf_plan_s;

namespace fsedeclip {

// An unnormalised complex transform. Its source is the only one that knows FFTW.
//
// Many threads may transform at once. Input and output are different arrays that start where an
// AlignedVector does; the input is preserved. Real data goes in as pairs of neighbours.
class Fft {
 public:
  explicit Fft(std::size_t size);

  // Both arrays hold `size` pairs of real and imaginary part.
  void Forward(const float* input, float* output) const;
  void Inverse(const float* input, float* output) const;

 private:
  using Plan = std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan_s*)>;
  static Plan MakePlan(std::size_t size, int direction);

  Plan forward_;
  Plan inverse_;
};

}  // namespace fsedeclip
