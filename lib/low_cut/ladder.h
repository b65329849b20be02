// SPDX-License-Identifier: LGPL-2.1-or-later
// Undoing a low cut adds weighted integrals of the audio to it. Six leaky integrators in series
// serve every such filter, so their weights can change while the audio runs.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

namespace fsedeclip {

// Where the integrators leak. Under these a low cut stays as it is, which keeps noise down.
inline constexpr std::array kLadderHz{50.0, 50.0, 14.0, 14.0, 4.0, 4.0};
inline constexpr std::size_t kRungs = kLadderHz.size();

// A value for each integrator: its output, or its weight. Weights of 0 stand for no low cut.
using Rungs = std::array<double, kRungs>;

// Each rung is the one before it through g / (z - 1 + g), a low-pass with a gain of 1.
class Ladder {
 public:
  explicit Ladder(int rate_hz) {
    for (std::size_t rung = 0; rung < kRungs; ++rung) {
      gains_[rung] = -std::expm1(-2 * std::numbers::pi * kLadderHz[rung] / rate_hz);
    }
  }

  // Takes a sample from after the low cut, and returns it as it was before.
  double Undo(double sample, const Rungs& weights) {
    const double undone = sample + Weighted(weights);
    Push(sample);
    return undone;
  }
  // The exact inverse of Undo().
  double Redo(double undone, const Rungs& weights) {
    const double sample = undone - Weighted(weights);
    Push(sample);
    return sample;
  }
  void Push(double sample) {
    for (std::size_t rung = kRungs; rung-- > 0;) {
      outputs_[rung] += gains_[rung] * ((rung > 0 ? outputs_[rung - 1] : sample) - outputs_[rung]);
    }
  }
  void StartFrom(const Rungs& outputs) { outputs_ = outputs; }

  [[nodiscard]] const Rungs& gains() const { return gains_; }
  [[nodiscard]] const Rungs& outputs() const { return outputs_; }

 private:
  [[nodiscard]] double Weighted(const Rungs& weights) const {
    double sum = 0;
    for (std::size_t rung = kRungs; rung-- > 0;) sum += weights[rung] * outputs_[rung];
    return sum;
  }

  Rungs gains_{};
  Rungs outputs_{};
};

}  // namespace fsedeclip
