// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/fse/any_size_fft.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

namespace fsedeclip {
namespace {

// Multiplies as many pairs as `factors` has.
void Multiply(const AlignedVector<float>& values, const AlignedVector<float>& factors,
              AlignedVector<float>& products) {
  for (std::size_t i = 0; i < factors.size(); i += 2) {
    const float real = values[i];
    const float imag = values[i + 1];
    products[i] = real * factors[i] - imag * factors[i + 1];
    products[i + 1] = real * factors[i + 1] + imag * factors[i];
  }
}

}  // namespace

AnySizeFft::AnySizeFft(std::size_t size) : size_(size), fft_(BufferFloats(size) / 2) {
  const std::size_t length = BufferFloats(size) / 2;
  if (length == size) return;
  chirp_.resize(2 * size);
  filter_.resize(2 * length);
  AlignedVector<float> response(2 * length);
  for (std::size_t n = 0; n < size; ++n) {
    const double angle = std::numbers::pi * static_cast<double>(n * n) / static_cast<double>(size);
    chirp_[2 * n] = static_cast<float>(std::cos(angle));
    chirp_[2 * n + 1] = static_cast<float>(-std::sin(angle));
    for (const std::size_t lag : {n, (length - n) % length}) {
      response[2 * lag] = chirp_[2 * n] / static_cast<float>(length);
      response[2 * lag + 1] = -chirp_[2 * n + 1] / static_cast<float>(length);
    }
  }
  fft_.Forward(response.data(), filter_.data());
}

std::size_t AnySizeFft::BufferFloats(std::size_t size) {
  return 2 * (std::has_single_bit(size) ? size : std::bit_ceil(2 * size));
}

void AnySizeFft::Forward(AlignedVector<float>& input, AlignedVector<float>& output) const {
  if (chirp_.empty()) {
    fft_.Forward(input.data(), output.data());
    return;
  }
  Multiply(input, chirp_, input);
  std::fill(input.data() + 2 * size_, input.data() + input.size(), 0.0F);
  fft_.Forward(input.data(), output.data());
  Multiply(output, filter_, output);
  fft_.Inverse(output.data(), input.data());
  Multiply(input, chirp_, output);
}

}  // namespace fsedeclip
