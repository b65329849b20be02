// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/linear_predictor.h"

namespace fsedeclip {

// Finds the reading of some samples that a linear predictor fits best, if each may have wrapped by
// whole turns from one rail to the other. A fitted model then says whether they did: a square wave
// or a click also gets smoother that way. Never allocates.
class WrapSearch {
 public:
  static constexpr std::size_t kFigures = 18;
  using Figures = std::array<float, kFigures>;

  // Takes more than kOrder samples, and at most kMostSamples, of LinearPredictor. They reach about
  // `level`, and may start and end inside a wrapped peak.
  void Run(std::span<const float> samples, float level, int rate_hz);

  // Upwards, for each sample.
  [[nodiscard]] int turns(std::size_t index) const { return turns_[index]; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] float rail() const { return rail_; }
  [[nodiscard]] float log_odds() const { return log_odds_; }
  [[nodiscard]] const Figures& figures() const { return figures_; }

 private:
  template <typename T>
  using Each = std::array<T, LinearPredictor::kMostSamples>;
  static constexpr int kMostTurns = 3;
  static constexpr std::size_t kStates = 2 * kMostTurns + 1;

  // Takes the likeliest reading under `predictor`, if it is easier to predict than the best so far.
  bool Improve(const LinearPredictor& predictor);
  void Describe(float wrapped_variance, float level, int rate_hz);

  std::size_t size_ = 0;
  Each<float> wrapped_{};  // In levels, as are the other two.
  Each<float> tried_{};
  Each<float> best_{};
  Each<std::array<std::uint8_t, kStates>> parents_{};
  Each<std::int8_t> turns_{};
  LinearPredictor predictor_;  // Of the best reading.
  float rail_ = 0;
  float log_odds_ = 0;
  Figures figures_{};
};

}  // namespace fsedeclip
