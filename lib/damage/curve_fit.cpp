// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/curve_fit.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "core/linear_predictor.h"

namespace fsedeclip {
namespace {

constexpr float kKeptPerBlock = 0.95F;
// A side rests this long for each block that it knows, since later blocks change little.
// Where there is no curve, that is soon plain.
constexpr float kRestMsPerBlock = 6;
constexpr float kStraightRestMsPerBlock = 30;
constexpr float kCurveLoudShare = 0.8F;  // Of the peak. Quieter blocks hardly touch the curve.
constexpr float kNewPeakRatio = 1.03F;
// Of the peak. Without noise every curve would leave a pure tone perfectly predictable.
constexpr float kDither = 6e-5F;
constexpr std::size_t kFactorsPerLogarithm = 32;

using Block = std::array<float, CurveFit::kMostFrames>;

}  // namespace

float Curve::Loss(float magnitude) const {
  return strength * (ceiling * std::atanh(magnitude / ceiling) - magnitude);
}

float Curve::SteepFrom(float slope) const {
  return ceiling * std::sqrt((slope - 1) / (slope - 1 + strength));
}

bool CurveFit::Wants(float peak, float level) {
  // Saturated tops keep to their level, unlike those that a filter has tilted.
  if (level < kCurveLoudShare * peak) return false;
  if (peak > kNewPeakRatio * peak_ || level < kCurveLoudShare * peak_) *this = {};
  peak_ = std::max(peak_, peak);
  return std::isnormal(peak) && peak > kCurveLoudShare * peak_ &&
         rested_ms_ >= (gain_nats() > 0 ? kRestMsPerBlock : kStraightRestMsPerBlock) * blocks_;
}

void CurveFit::Add(std::span<const float> block, float sign, const Curve& other_side) {
  Block samples;
  std::minstd_rand random;
  for (std::size_t i = 0; i < block.size(); ++i) {
    float sample = sign * block[i];
    if (sample < 0 && -sample < other_side.ceiling) sample -= other_side.Loss(-sample);
    const float noise = static_cast<float>(random()) / static_cast<float>(std::minstd_rand::max());
    samples[i] = sample / peak_ - 2 * kDither * noise;
  }
  const auto cost = [&](const Block& values) {
    return std::log(LinearPredictor::Fit(std::span(values).first(block.size())).variance()) / 2;
  };
  const float unchanged = cost(samples);

  float* gain = gains_.data();
  for (const float headroom : kHeadrooms) {
    Block losses{};
    Block slopes{};
    std::size_t bent = 0;
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (samples[i] <= 0) continue;
      const float share = samples[i] / (1 + headroom);
      losses[i] = Curve{1 + headroom, 1}.Loss(samples[i]);
      slopes[bent++] = share * share / (1 - share * share);
    }
    for (const float strength : kStrengths) {
      Block restored;
      for (std::size_t i = 0; i < block.size(); ++i)
        restored[i] = samples[i] + strength * losses[i];
      float stretch = 0;  // The logarithm of the curve's Jacobian.
      for (std::size_t first = 0; first < bent; first += kFactorsPerLogarithm) {
        double product = 1;
        for (const float slope : std::span(slopes).subspan(first, kFactorsPerLogarithm))
          product *= 1 + strength * slope;
        stretch += static_cast<float>(std::log(product));
      }
      *gain = kKeptPerBlock * *gain + stretch / static_cast<float>(block.size()) + unchanged -
              cost(restored);
      ++gain;
    }
  }
  best_ = std::ranges::max_element(gains_) - gains_.begin();
  blocks_ = kKeptPerBlock * blocks_ + 1;
  rested_ms_ = 0;
}

void CurveFit::Age(float milliseconds, float longest_ms) {
  if (rested_ms_ += milliseconds; rested_ms_ > longest_ms) *this = {};
}

float CurveFit::gain_nats() const {
  return best_ % kStrengths.size() == 0 ? 0 : std::max(gains_[best_], 0.0F) / (blocks_ + 1);
}

std::array<float, CurveFit::kFigures> CurveFit::Figures() const {
  const std::size_t headroom = best_ / kStrengths.size();
  return {static_cast<float>(best_ % kStrengths.size()), static_cast<float>(headroom),
          std::asinh(20 * gains_[best_] / (blocks_ + 1)), std::log(1 + blocks_)};
}

Curve CurveFit::curve() const {
  if (gain_nats() == 0) return {};
  return {peak_ * (1 + kHeadrooms[best_ / kStrengths.size()]),
          kStrengths[best_ % kStrengths.size()]};
}

}  // namespace fsedeclip
