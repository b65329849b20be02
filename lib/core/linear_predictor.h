// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace fsedeclip {

// Predicts a sample from those before it. There is a set of taps for each order, since the first
// samples of a stretch have too short a past for the highest.
struct LinearPredictor {
  static constexpr std::size_t kOrder = 12;
  static constexpr std::size_t kMostSamples = 2048;
  using Taps = std::array<float, kOrder>;  // The newest sample's first.

  // By Burg's method, to more than kOrder samples whose magnitudes are about 1. Allocates nothing.
  static LinearPredictor Fit(std::span<const float> samples);

  // Makes the taps of `order` from those of the order below: a step of Levinson's recursion.
  void SetOrder(std::size_t order, float reflection);
  // Writes by how much each sample from the kOrder-th on exceeds its prediction.
  void FindErrors(std::span<const float> samples, std::span<float> errors) const;
  [[nodiscard]] float variance() const { return variances.back(); }

  std::array<Taps, kOrder + 1> taps{};
  std::array<float, kOrder + 1> variances{};  // Of the errors.
};

}  // namespace fsedeclip
