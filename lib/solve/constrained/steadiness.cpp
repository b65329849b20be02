// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/steadiness.h"

#include <cmath>

#include "solve/constrained/vector_kernels.h"

namespace fsedeclip {

SteadinessMeter::SteadinessMeter(std::size_t largest_block)
    : piece_(largest_block),
      packed_(largest_block + kSpectrumPadding),
      power_(largest_block / 2 + kSpectrumPadding) {}

double SteadinessMeter::Measure(const BlockShape& long_shape, const BlockShape& short_shape,
                                const float* block) {
  double short_sum = 0;
  double window_sum = 0;
  const std::size_t hop = short_shape.half / 2;
  for (std::size_t begin = 0; begin + short_shape.size <= long_shape.size; begin += hop) {
    Multiply(block + begin, short_shape.window.data(), 1, short_shape.size, piece_.data());
    short_sum += MeanMagnitude(short_shape, piece_.data());
    window_sum += long_shape.window[begin + short_shape.half];
  }
  const double long_mean = MeanMagnitude(long_shape, block);
  return long_mean > 0 ? short_sum / window_sum / long_mean : 0;
}

// Scaled so that white noise gives the same value for every shape.
double SteadinessMeter::MeanMagnitude(const BlockShape& shape, const float* block) {
  shape.fft.Forward(block, packed_.data());
  PackedPower(shape.twiddles, packed_.data(), power_.data());
  return SumOfRoots(power_.data(), shape.half) / static_cast<double>(shape.half) /
         std::sqrt(shape.window_energy);
}

}  // namespace fsedeclip
