// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace fsedeclip {

// The inverse of a soft clipper: y + strength * (ceiling * atanh(y / ceiling) - y). A strength of 1
// undoes tanh, about 0.35 a cubic and about 2.5 an arctangent.
struct SaturationCurve {
  float ceiling = 0;  // 0 for no curve.
  float strength = 0;

  // What the clipper took from a sample under the ceiling.
  [[nodiscard]] float Loss(float sample) const;
  // The magnitude from which the inverse is steeper than `slope`.
  [[nodiscard]] float SteepFrom(float slope) const;

  bool operator==(const SaturationCurve&) const = default;
};

// Chooses among a grid of curves by maximum likelihood: undoing the right one removes the harmonics
// that the clipper added, and so leaves the audio easiest to predict.
class SaturationFit {
 public:
  static constexpr std::size_t kMostFrames = 2048;

  // Scores every curve on a block. No sample of it may exceed `peak` in magnitude.
  void Add(std::span<const float> block, float peak);
  // The likeliest curve, if it gains `least_gain` nats per sample over none.
  [[nodiscard]] SaturationCurve Best(float peak, double least_gain) const;

 private:
  // How far the ceiling lies above the peak, as a share of it.
  static constexpr std::array kHeadrooms{0.0002F, 0.002F, 0.01F, 0.04F, 0.15F};
  // The first stands for hard clipping, which fits the weakest curve best.
  static constexpr std::array kStrengths{0.15F, 0.35F, 0.65F, 1.0F, 1.6F, 2.5F};

  std::array<double, kHeadrooms.size() * kStrengths.size()> gains_{};
};

}  // namespace fsedeclip
