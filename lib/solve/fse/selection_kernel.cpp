// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/fse/selection_kernel.h"

#include <cstddef>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/fse/selection_kernel.cpp"
#include <hwy/foreach_target.h>
// Only after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kMaxLanes>;
using Integers = hn::RebindToSigned<Floats>;
using Vector = hn::Vec<Floats>;

// Raw pointers, because vector stores may alias anything and would force reloads from the structs.
struct Spectra {
  float* HWY_RESTRICT residual_real;
  float* HWY_RESTRICT residual_imag;
  const float* HWY_RESTRICT window_real;
  const float* HWY_RESTRICT window_imag;
  std::size_t bins;
};

// Left to itself GCC repeats the load for each use. These loads straddle cache lines and limit the
// loop, so that costs a quarter more time.
HWY_INLINE Vector LoadOnce(const float* unaligned) {
  Vector values = hn::LoadU(Floats(), unaligned);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  asm("" : "+v"(values.raw));
#endif
  return values;
}

// R[bin] -= c * W[shifted] for one vector of bins. Returns the new |R|^2.
HWY_INLINE Vector Subtract(const Spectra& s, std::size_t bin, std::size_t shifted, Vector c_real,
                           Vector c_imag) {
  const Floats d;
  const Vector w_real = LoadOnce(s.window_real + shifted);
  const Vector w_imag = LoadOnce(s.window_imag + shifted);
  const Vector real =
      hn::MulAdd(c_imag, w_imag, hn::NegMulAdd(c_real, w_real, hn::Load(d, s.residual_real + bin)));
  const Vector imag = hn::NegMulAdd(
      c_imag, w_real, hn::NegMulAdd(c_real, w_imag, hn::Load(d, s.residual_imag + bin)));
  hn::Store(real, d, s.residual_real + bin);
  hn::Store(imag, d, s.residual_imag + bin);
  return hn::MulAdd(real, real, hn::Mul(imag, imag));
}

// The strongest of the bins that one lane held in the group that starts at `first`.
HWY_INLINE std::size_t StrongestInLane(const Spectra& s, std::size_t first) {
  std::size_t strongest = first;
  float most_power = 0;
  for (std::size_t i = 0; i < kVectorsPerGroup; ++i) {
    const std::size_t bin = first + i * hn::Lanes(Floats());
    const float power =
        s.residual_real[bin] * s.residual_real[bin] + s.residual_imag[bin] * s.residual_imag[bin];
    strongest = power > most_power ? bin : strongest;
    most_power = power > most_power ? power : most_power;
  }
  return strongest < s.bins ? strongest : strongest % s.bins;
}

// R[k] -= c * W[k - selected] for all k, in one pass with the search for the largest |R|^2.
// Positions are tracked per group of vectors, which leaves one maximum per vector in the loop.
HWY_INLINE std::size_t SubtractAndFindStrongest(const Spectra& s, std::size_t selected, float real,
                                                float imag) {
  const Floats d;
  const Integers di;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t group_bins = kVectorsPerGroup * lanes;
  const Vector c_real = hn::Set(d, real);
  const Vector c_imag = hn::Set(d, imag);
  const auto group_step = hn::Set(di, static_cast<std::int32_t>(group_bins));

  Vector most_power = hn::Zero(d);
  auto position = hn::Iota(di, 0);
  auto best_position = position;
  std::size_t shifted = s.bins - selected;
  for (std::size_t bin = 0; bin < s.bins; bin += group_bins) {
    shifted -= shifted >= s.bins ? s.bins : 0;
    Vector power = Subtract(s, bin, shifted, c_real, c_imag);
    HWY_UNROLL(8)
    for (std::size_t i = 1; i < kVectorsPerGroup; ++i) {
      power = hn::Max(power, Subtract(s, bin + i * lanes, shifted + i * lanes, c_real, c_imag));
    }
    best_position =
        hn::IfThenElse(hn::RebindMask(di, hn::Gt(power, most_power)), position, best_position);
    most_power = hn::Max(most_power, power);
    position = hn::Add(position, group_step);
    shifted += group_bins;
  }

  HWY_ALIGN std::int32_t positions[kMaxLanes];
  hn::Store(best_position, di, positions);
  const auto lane = hn::FindFirstTrue(d, hn::Eq(most_power, hn::MaxOfLanes(d, most_power)));
  // NaN matches no lane. Any bin will then do, since the caller rejects the result.
  return StrongestInLane(s, lane < 0 ? 0 : positions[lane]);
}

float Select(SplitSpectrum& residual, const SplitSpectrum& window, float gamma, int iterations) {
  const Spectra s{residual.real.data(), residual.imag.data(), window.real.data(),
                  window.imag.data(), residual.bins};
  const float scale = gamma / window.real[0];
  double model = 0;
  std::size_t selected = 0;
  float c_real = 0;
  float c_imag = 0;
  for (int i = 0; i < iterations; ++i) {
    selected = SubtractAndFindStrongest(s, selected, c_real, c_imag);
    c_real = scale * s.residual_real[selected];
    c_imag = scale * s.residual_imag[selected];
    model += c_real;
  }
  return static_cast<float>(model);
}

}  // namespace
}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(Select);

SplitSpectrum::SplitSpectrum(std::size_t bin_count)
    : bins(bin_count), real(bins + kMaxLanes * kVectorsPerGroup), imag(real.size()) {}

void SplitSpectrum::Assign(const float* pairs) {
  for (std::size_t k = 0; k < bins; ++k) {
    real[k] = pairs[2 * k];
    imag[k] = pairs[2 * k + 1];
  }
  for (std::size_t k = bins; k < real.size(); ++k) {
    real[k] = real[k - bins];
    imag[k] = imag[k - bins];
  }
}

float SelectFrequencies(SplitSpectrum& residual, const SplitSpectrum& window, float gamma,
                        int iterations) {
  return HWY_DYNAMIC_DISPATCH(Select)(residual, window, gamma, iterations);
}

}  // namespace fsedeclip
#endif
