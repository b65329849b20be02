// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/linear_predictor.h"

#include <algorithm>
#include <cassert>

#include "core/scan_kernels.h"

namespace fsedeclip {

LinearPredictor LinearPredictor::Fit(std::span<const float> samples) {
  constexpr float kLeastVariance = 1e-8F;
  constexpr float kStabiliser = 1.00001F;  // Keeps reflections under 1 in spite of rounding.
  assert(samples.size() > kOrder && samples.size() <= kMostSamples);
  std::array<float, kMostSamples> forward_errors;
  std::array<float, kMostSamples> backward_errors;
  std::ranges::copy(samples, forward_errors.begin());
  std::ranges::copy(samples, backward_errors.begin());
  LinearPredictor predictor;
  predictor.variances[0] =
      Dot(samples, samples.data()) / static_cast<float>(samples.size()) + kLeastVariance;
  for (std::size_t order = 1; order <= kOrder; ++order) {
    const std::size_t size = samples.size() - order;
    const std::span<float> forward(&forward_errors[order], size);
    const std::span<float> backward(backward_errors.data(), size);
    const float energy = Dot(forward, forward.data()) + Dot(backward, backward.data());
    const float reflection = 2 * Dot(forward, backward.data()) /
                             (energy * kStabiliser + kLeastVariance * static_cast<float>(size));
    for (std::size_t i = 0; i < size; ++i) {
      const float error = forward[i];
      forward[i] -= reflection * backward[i];
      backward[i] -= reflection * error;
    }
    predictor.SetOrder(order, reflection);
  }
  return predictor;
}

void LinearPredictor::SetOrder(std::size_t order, float reflection) {
  const Taps& lower = taps[order - 1];
  for (std::size_t i = 0; i + 1 < order; ++i) {
    taps[order][i] = lower[i] - reflection * lower[order - 2 - i];
  }
  taps[order][order - 1] = reflection;
  variances[order] = variances[order - 1] * (1 - reflection * reflection);
}

void LinearPredictor::FindErrors(std::span<const float> samples, std::span<float> errors) const {
  std::ranges::copy(samples.subspan(kOrder, errors.size()), errors.begin());
  for (std::size_t lag = 1; lag <= kOrder; ++lag) {
    const float tap = taps.back()[lag - 1];
    for (std::size_t i = 0; i < errors.size(); ++i) errors[i] -= tap * samples[i + kOrder - lag];
  }
}

}  // namespace fsedeclip
