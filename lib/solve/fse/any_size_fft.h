// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "core/aligned_vector.h"
#include "core/fft.h"

namespace fsedeclip {

// A forward transform that allocates nothing while it runs, whatever its size. FFTW alone does when
// the size has a large prime factor, so all but powers of two go through Bluestein's convolution.
//
// Many threads may transform at once. All arrays hold pairs of real and imaginary part.
class AnySizeFft {
 public:
  explicit AnySizeFft(std::size_t size);

  // The number of floats in each array given to Forward().
  static std::size_t BufferFloats(std::size_t size);

  // Overwrites `input`.
  void Forward(AlignedVector<float>& input, AlignedVector<float>& output) const;

 private:
  std::size_t size_;
  Fft fft_;
  AlignedVector<float> chirp_;   // exp(-i pi n^2 / size); empty for a power of two.
  AlignedVector<float> filter_;  // The spectrum of its conjugate, divided by the length.
};

}  // namespace fsedeclip
