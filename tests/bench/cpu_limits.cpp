// SPDX-License-Identifier: LGPL-2.1-or-later
#include "cpu_limits.h"

#include <benchmark/benchmark.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu_limits.cpp"
#include <hwy/foreach_target.h>
// Only after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::test::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kMaxLanes>;

template <typename... Sums>
HWY_INLINE float MultiplyAddInTurn(std::size_t rounds, Sums... sums) {
  const Floats d;
  const auto half = hn::Set(d, 0.5F);
  for (std::size_t i = 0; i < rounds; ++i) ((sums = hn::MulAdd(sums, half, half)), ...);
  return (hn::GetLane(hn::SumOfLanes(d, sums)) + ...);
}

// Twelve independent sums hide the latency of two units, and stand for two vectors of bins.
float Arithmetic(std::size_t bin_updates) {
  const Floats d;
  const auto from = [d](float start) HWY_ATTR { return hn::Iota(d, start); };
  return MultiplyAddInTurn(bin_updates / (2 * hn::Lanes(d)), from(2), from(3), from(4), from(5),
                           from(6), from(7), from(8), from(9), from(10), from(11), from(12),
                           from(13));
}

void MemoryTraffic(SplitSpectrum& residual, const SplitSpectrum& window, std::size_t shift,
                   int iterations) {
  const Floats d;
  const auto combine = [d](float* to, const float* from) HWY_ATTR {
    hn::Store(hn::Xor(hn::Load(d, to), hn::LoadU(d, from)), d, to);
  };
  float* real = residual.real.data();
  float* imag = residual.imag.data();
  const float* window_real = window.real.data() + shift;
  const float* window_imag = window.imag.data() + shift;
  const std::size_t bins = residual.bins;
  for (int i = 0; i < iterations; ++i) {
    HWY_UNROLL(4)
    for (std::size_t bin = 0; bin < bins; bin += hn::Lanes(d)) {
      combine(real + bin, window_real + bin);
      combine(imag + bin, window_imag + bin);
    }
    benchmark::ClobberMemory();
  }
}

}  // namespace
}  // namespace fsedeclip::test::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip::test {

HWY_EXPORT(Arithmetic);
HWY_EXPORT(MemoryTraffic);

float OnlyArithmetic(std::size_t bin_updates) {
  return HWY_DYNAMIC_DISPATCH(Arithmetic)(bin_updates);
}

void OnlyMemoryTraffic(SplitSpectrum& residual, const SplitSpectrum& window, std::size_t shift,
                       int iterations) {
  HWY_DYNAMIC_DISPATCH(MemoryTraffic)(residual, window, shift, iterations);
}

}  // namespace fsedeclip::test
#endif
