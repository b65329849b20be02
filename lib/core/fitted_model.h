// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

namespace fsedeclip {

// The sum of a few small perceptrons, which turns some figures into a decision. Its weights come
// from `tools/train decisions`, which fits them to the figures that the library itself reports.
template <std::size_t kInputs, std::size_t kOutputs, std::size_t kMembers = 1>
struct FittedModel {
  static constexpr std::size_t kHidden = 24;
  static constexpr std::size_t kWeights =
      (kInputs + 1) * kHidden + (kHidden + 1) * (kHidden + kOutputs);

  [[nodiscard]] std::array<float, kOutputs> operator()(
      const std::array<float, kInputs>& inputs) const {
    const float* next = weights.data();
    std::array<float, kOutputs> outputs{};
    for (std::size_t member = 0; member < kMembers; ++member) {
      const auto first = Squashed(Layer<kHidden>(inputs, next));
      outputs = Layer(Squashed(Layer<kHidden>(first, next)), next, outputs);
    }
    return outputs;
  }

  // Each layer has a row of outputs for every input, and then one of biases.
  std::array<float, kMembers * kWeights> weights;

 private:
  template <std::size_t kSize, std::size_t kInputSize>
  static std::array<float, kSize> Layer(const std::array<float, kInputSize>& inputs,
                                        const float*& next, std::array<float, kSize> sums = {}) {
    for (const float input : inputs) {
      for (float& sum : sums) sum += input * *next++;
    }
    for (float& sum : sums) sum += *next++;
    return sums;
  }

  // Bounded, so that a figure far outside those of the fit cannot force a decision.
  static std::array<float, kHidden> Squashed(std::array<float, kHidden> values) {
    for (float& value : values) value /= 1 + std::abs(value);
    return values;
  }
};

}  // namespace fsedeclip
