// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace fsedeclip {

// Undoes the bend of one side of a soft clipper. A sample y was
//
//   y + strength * (ceiling * atanh(y / ceiling) - y)
//
// A strength of 1 undoes tanh, about 0.35 a short knee, and 0 is no curve.
struct Curve {
  // What was taken from a magnitude under the ceiling.
  [[nodiscard]] float Loss(float magnitude) const;
  // The magnitude from which undoing it stretches differences by more than `slope`.
  [[nodiscard]] float SteepFrom(float slope) const;

  float ceiling = 0;
  float strength = 0;
};

// Chooses the Curve of one side by maximum likelihood: undoing the right one removes the harmonics
// that the clipper added, and so leaves the audio easiest to predict. Never allocates.
class CurveFit {
 public:
  static constexpr std::size_t kFigures = 4;
  static constexpr std::size_t kMostFrames = 512;  // In a block.

  // Follows the side's peak, and starts afresh if that has risen or the clip `level` has fallen.
  // Returns whether a block with this `peak` is worth Add().
  bool Wants(float peak, float level);
  // Scores every curve on a block, which it sees upside down if `sign` is negative.
  void Add(std::span<const float> block, float sign, const Curve& other_side);
  // Forgets all once no block has come for `longest_ms`.
  void Age(float milliseconds, float longest_ms);

  // The likeliest curve, if it is better than none.
  [[nodiscard]] Curve curve() const;
  // By how much the likeliest beats none, for each sample.
  [[nodiscard]] float gain_nats() const;
  // For the verdict: the likeliest one, its gain, and how many blocks that rests on.
  [[nodiscard]] std::array<float, kFigures> Figures() const;

 private:
  // How far the ceiling lies above the peak, as a share of it.
  static constexpr std::array kHeadrooms{0.0003F, 0.003F, 0.02F, 0.1F};
  // The first stands for a sharp corner, which fits the weakest curve best.
  static constexpr std::array kStrengths{0.15F, 0.35F, 0.65F, 1.0F, 1.6F};

  std::array<float, kHeadrooms.size() * kStrengths.size()> gains_{};
  std::size_t best_ = 0;
  float blocks_ = 0;
  float peak_ = 0;
  float rested_ms_ = 0;
};

}  // namespace fsedeclip
