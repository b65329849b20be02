// SPDX-License-Identifier: LGPL-2.1-or-later
// The passes between the FFTs of the constrained method, dispatched on the CPU at run time.
//
// A real block of 2 * half samples is transformed as `half` complex pairs, which is twice as fast
// as FFTW's real transform. The kernels untangle that packed spectrum on the fly. `half` is a
// multiple of 32, and every array has kSpectrumPadding spare values at its end.
#pragma once

#include <cstddef>

#include "core/aligned_vector.h"

namespace fsedeclip {

inline constexpr std::size_t kSpectrumPadding = 32;

// Sine and cosine of each bin's frequency, up to a quarter of the sample rate.
struct Twiddles {
  explicit Twiddles(std::size_t half_size);

  std::size_t half;
  AlignedVector<float> sines;
  AlignedVector<float> cosines;
};

// Writes four times the power of bins 0 to half.
void PackedPower(const Twiddles& twiddles, float* packed, float* power);

// A filter's complex gains, or a spectrum, for bins 0 to half. The first and the last are real.
struct Response {
  explicit Response(std::size_t half) : re(half + kSpectrumPadding), im(half + kSpectrumPadding) {}

  [[nodiscard]] float Power(std::size_t bin) const { return re[bin] * re[bin] + im[bin] * im[bin]; }

  AlignedVector<float> re;
  AlignedVector<float> im;
};

// Writes twice the bins 0 to half.
void UnpackSpectrum(const Twiddles& twiddles, float* packed, Response& spectrum);

// product = first * conj(second), for the bins below `half`. The product may be either.
void MultiplyByConjugate(const Response& first, const Response& second, std::size_t half,
                         Response& product);

// Scales each bin by 1 - threshold / (tilt * power), or to zero, and offsets the gain of the two
// FFTs around it. Returns the largest power before that, on the scale of PackedPower().
float ShrinkPacked(const Twiddles& twiddles, const float* tilt, float threshold, float* packed);

}  // namespace fsedeclip
