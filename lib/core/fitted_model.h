// SPDX-License-Identifier: LGPL-2.1-or-later
// Small models that turn some figures into a decision. Their weights come from
// `tools/train decisions`, which fits them to the figures that the library itself reports.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "core/scan_kernels.h"

namespace fsedeclip {

// A layer's weights are a row of outputs for every input, and then one of biases. Moves past them.
template <std::size_t kOutputs, std::size_t kInputs>
std::array<float, kOutputs> Weighted(const std::array<float, kInputs>& inputs,
                                     const float*& weights) {
  std::array<float, kOutputs> sums{};
  SumWeightedRows(inputs, weights, sums);
  weights += (kInputs + 1) * kOutputs;
  return sums;
}

// Bounded, so that a figure far outside those of the fit cannot force a decision.
template <std::size_t kSize>
std::array<float, kSize> Squashed(std::array<float, kSize> values) {
  for (float& value : values) value /= 1 + std::abs(value);
  return values;
}

inline float Logistic(float log_odds) { return 1 / (1 + std::exp(-log_odds)); }

template <std::size_t kInputs, std::size_t kHidden, std::size_t kOutputs>
struct Perceptron {
  [[nodiscard]] std::array<float, kOutputs> operator()(
      const std::array<float, kInputs>& inputs) const {
    const float* next = weights.data();
    const auto first = Squashed(Weighted<kHidden>(inputs, next));
    const auto second = Squashed(Weighted<kHidden>(first, next));
    return Weighted<kOutputs>(second, next);
  }

  std::array<float, (kInputs + 1) * kHidden + (kHidden + 1) * (kHidden + kOutputs)> weights;
};

// A gated recurrent unit between two layers. It has learnt what to remember, and for how long.
template <std::size_t kInputs, std::size_t kHidden>
struct RecurrentModel {
  [[nodiscard]] float operator()(const std::array<float, kInputs>& inputs,
                                 std::array<float, kHidden>& memory) const {
    const float* next = weights.data();
    const auto first = Squashed(Weighted<kHidden>(inputs, next));
    const auto heard = Weighted<3 * kHidden>(first, next);
    const auto held = Weighted<3 * kHidden>(memory, next);
    for (std::size_t i = 0; i < kHidden; ++i) {
      const float recalled = Logistic(heard[i] + held[i]) * held[2 * kHidden + i];
      const float fresh = 2 * Logistic(2 * (heard[2 * kHidden + i] + recalled)) - 1;  // tanh
      memory[i] = fresh + Logistic(heard[kHidden + i] + held[kHidden + i]) * (memory[i] - fresh);
    }
    const auto last = Squashed(Weighted<kHidden / 2>(memory, next));
    return Weighted<1>(last, next)[0];
  }

  std::array<float, (kInputs + 1) * kHidden + (kHidden + 1) * (6 * kHidden + kHidden / 2) +
                        kHidden / 2 + 1>
      weights;
};

}  // namespace fsedeclip
