// SPDX-License-Identifier: LGPL-2.1-or-later
#include <benchmark/benchmark.h>
#include <hwy/targets.h>

#include <cmath>
#include <cstdint>
#include <string>

#include "benchmarks.h"
#include "core/fft.h"
#include "cpu_limits.h"
#include "solve/fse/selection_kernel.h"
#include "support/signals.h"

namespace fsedeclip::test {
namespace {

constexpr FseParameters kPaper;
constexpr std::size_t kBins = kPaper.fft_size;
constexpr std::size_t kBinUpdates = kBins * kPaper.iterations;
constexpr auto kGamma = static_cast<float>(kPaper.gamma);

// The spectrum of the weighted `support`, whose samples near the centre are lost.
SplitSpectrum WeightedSpectrum(const Signal& support) {
  constexpr int kLostEachSide = 5;
  AlignedVector<float> weighted(2 * kBins);
  AlignedVector<float> transformed(2 * kBins);
  for (int n = -kPaper.support; n <= kPaper.support; ++n) {
    if (std::abs(n) <= kLostEachSide) continue;
    weighted[2 * ((n + kBins) % kBins)] =
        static_cast<float>(support[n + kPaper.support] * std::pow(kPaper.rho, std::abs(n)));
  }
  Fft(kBins).Forward(weighted.data(), transformed.data());
  SplitSpectrum spectrum(kBins);
  spectrum.Assign(transformed.data());
  return spectrum;
}

// SelectFrequencies() in plain C++, just as fused and with the same compiler flags.
float SelectPlainly(SplitSpectrum& residual, const SplitSpectrum& window, float gamma,
                    int iterations) {
  float model = 0;
  float c_real = 0;
  float c_imag = 0;
  std::size_t selected = 0;
  for (int i = 0; i < iterations; ++i) {
    const std::size_t shift = kBins - selected;
    float most_power = 0;
    for (std::size_t k = 0; k < kBins; ++k) {
      const float w_real = window.real[(k + shift) % kBins];
      const float w_imag = window.imag[(k + shift) % kBins];
      const float real = residual.real[k] -= c_real * w_real - c_imag * w_imag;
      const float imag = residual.imag[k] -= c_real * w_imag + c_imag * w_real;
      if (const float power = real * real + imag * imag; power > most_power) {
        most_power = power;
        selected = k;
      }
    }
    c_real = gamma * residual.real[selected] / window.real[0];
    c_imag = gamma * residual.imag[selected] / window.real[0];
    model += c_real;
  }
  return model;
}

void CountWork(benchmark::State& state, bool arithmetic, bool memory) {
  constexpr double kFlopsPerUpdate = 11;  // Five multiply-adds and a product.
  constexpr double kBytesPerUpdate = 6 * sizeof(float);
  constexpr auto kRate = benchmark::Counter::kIsIterationInvariantRate;
  if (arithmetic) state.counters["flops"] = {kFlopsPerUpdate * kBinUpdates, kRate};
  if (memory) state.counters["l1_bytes"] = {kBytesPerUpdate * kBinUpdates, kRate};
}

// Target 0 leaves the choice to Highway.
void Kernel(benchmark::State& state, decltype(&SelectFrequencies) select, std::int64_t target) {
  const SplitSpectrum window = WeightedSpectrum(Signal(kBins, 1));
  const SplitSpectrum speech = WeightedSpectrum(Speech(16000, 0.15, 1));
  SplitSpectrum residual = speech;
  hwy::SetSupportedTargetsForTest(target);
  while (state.KeepRunning()) {
    residual = speech;
    benchmark::DoNotOptimize(select(residual, window, kGamma, kPaper.iterations));
  }
  hwy::SetSupportedTargetsForTest(0);
  CountWork(state, true, true);
}

void ArithmeticLimit(benchmark::State& state) {
  while (state.KeepRunning()) benchmark::DoNotOptimize(OnlyArithmetic(kBinUpdates));
  CountWork(state, true, false);
}

void CacheLimit(benchmark::State& state, std::size_t shift) {
  const SplitSpectrum window(kBins);
  SplitSpectrum residual(kBins);
  while (state.KeepRunning()) OnlyMemoryTraffic(residual, window, shift, kPaper.iterations);
  CountWork(state, false, true);
}

}  // namespace

void RegisterKernelBenchmarks() {
  const auto add = [](const std::string& name, auto... arguments) {
    benchmark::RegisterBenchmark(name.c_str(), arguments...)->Unit(benchmark::kMicrosecond);
  };
  add("kernel/plain", Kernel, SelectPlainly, 0);
  add("kernel/dispatched", Kernel, SelectFrequencies, 0);
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    add(std::string("kernel/") + hwy::TargetName(target), Kernel, SelectFrequencies, target);
  }
  add("limit/arithmetic", ArithmeticLimit);
  add("limit/l1_aligned", CacheLimit, 0);
  add("limit/l1_shifted", CacheLimit, 1);
}

}  // namespace fsedeclip::test
