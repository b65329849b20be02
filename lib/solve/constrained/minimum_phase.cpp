// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/minimum_phase.h"

#include <algorithm>
#include <utility>

#include "solve/constrained/model_kernels.h"

namespace fsedeclip {
namespace {

std::size_t FewestBins(std::size_t bins, std::size_t least_bins) {
  constexpr std::size_t kPackedMultiple = 32;
  while (bins % (2 * kPackedMultiple) == 0 && bins / 2 >= least_bins) bins /= 2;
  return bins;
}

}  // namespace

MinimumPhase::MinimumPhase(std::size_t half, std::size_t least_bins)
    : half_(half), bins_(FewestBins(half, least_bins)), fft_(bins_), hilbert_(bins_) {
  // Halved for power to magnitude, and without the gain of a PackedFilter.
  Response response(bins_);
  std::fill(&response.im[1], &response.im[bins_], 0.5F / static_cast<float>(4 * bins_));
  hilbert_.Set(Twiddles(bins_), response);
}

const float* MinimumPhase::Find(const float* power, float* first, float* second) const {
  for (std::size_t bins = half_; bins > bins_; bins /= 2) {
    HalveBins(power, bins, second);
    std::swap(first, second);
    power = first;
  }
  MakeLogarithm(power, bins_, first);
  fft_.Forward(first, second);
  hilbert_.Apply(Time::kForwards, second);
  fft_.Inverse(second, first);
  for (std::size_t bins = bins_; bins < half_; bins *= 2) {
    DoubleBins(first, bins, second);
    std::swap(first, second);
  }
  return first;
}

}  // namespace fsedeclip
