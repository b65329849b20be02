// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/saturation_fit.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>
#include <random>

namespace fsedeclip {
namespace {

constexpr std::size_t kOrder = 11;   // Of the linear predictor.
constexpr double kForgetting = 0.9;  // Per block.
// Of the peak. Without noise every curve would leave a pure tone perfectly predictable.
constexpr float kDither = 2e-4F;

using Block = std::array<float, SaturationFit::kMostFrames>;
using Lags = std::array<double, kOrder + 1>;

// Levinson's recursion.
double PredictionError(const Lags& lags) {
  Lags filter{1};
  double error = lags[0];
  for (std::size_t order = 1; order <= kOrder; ++order) {
    double sum = 0;
    for (std::size_t i = 0; i < order; ++i) sum += filter[i] * lags[order - i];
    const double reflection = -sum / error;
    if (!(std::abs(reflection) < 1)) break;
    const Lags before = filter;
    for (std::size_t i = 1; i <= order; ++i) filter[i] += reflection * before[order - i];
    error *= 1 - reflection * reflection;
  }
  return error;
}

// A block scaled to a peak of just under 1, and the parts of its inverse for one ceiling.
class Trial {
 public:
  Trial(std::span<const float> block, float peak) : frames_(block.size()) {
    std::minstd_rand random;
    for (std::size_t i = 0; i < frames_; ++i) {
      const float noise =
          static_cast<float>(random()) / static_cast<float>(std::minstd_rand::max());
      samples_[i] = block[i] / peak * (1 - kDither) + kDither * (2 * noise - 1);
      const float phase = (static_cast<float>(i) + 0.5F) / static_cast<float>(frames_);
      const float sine = std::sin(std::numbers::pi_v<float> * phase);
      window_[i] = sine * sine;
    }
  }

  void SetCeiling(float ceiling) {
    for (std::size_t i = 0; i < frames_; ++i) {
      const float share = samples_[i] / ceiling;
      losses_[i] = SaturationCurve{ceiling, 1}.Loss(samples_[i]);
      loss_slopes_[i] = share * share / (1 - share * share);
    }
  }

  // Per sample, and up to a constant: that of the restored audio, plus the curve's Jacobian.
  [[nodiscard]] double LogLikelihood(float strength) const {
    std::array<double, SaturationFit::kMostFrames + kOrder> restored{};
    double stretch = 0;
    double weight = 0;
    for (std::size_t i = 0; i < frames_; ++i) {
      restored[i] = static_cast<double>(window_[i]) * (samples_[i] + strength * losses_[i]);
      stretch += window_[i] * window_[i] * std::log(1 + strength * loss_slopes_[i]);
      weight += window_[i] * window_[i];
    }
    Lags lags{};
    for (std::size_t i = 0; i < frames_; ++i) {
      for (std::size_t lag = 0; lag <= kOrder; ++lag) lags[lag] += restored[i] * restored[i + lag];
    }
    return stretch / weight - std::log(PredictionError(lags)) / 2;
  }

 private:
  std::size_t frames_;
  Block samples_{};
  Block window_{};
  Block losses_{};
  Block loss_slopes_{};
};

}  // namespace

float SaturationCurve::Loss(float sample) const {
  return strength * (ceiling * std::atanh(sample / ceiling) - sample);
}

float SaturationCurve::SteepFrom(float slope) const {
  return ceiling * std::sqrt((slope - 1) / (slope - 1 + strength));
}

void SaturationFit::Add(std::span<const float> block, float peak) {
  assert(block.size() <= kMostFrames);
  Trial trial(block, peak);
  const double unchanged = trial.LogLikelihood(0);
  std::size_t index = 0;
  for (const float headroom : kHeadrooms) {
    trial.SetCeiling(1 + headroom);
    for (const float strength : kStrengths) {
      double& gain = gains_[index++];
      gain = kForgetting * gain + trial.LogLikelihood(strength) - unchanged;
    }
  }
}

SaturationCurve SaturationFit::Best(float peak, double least_gain) const {
  const std::size_t best = std::ranges::max_element(gains_) - gains_.begin();
  const std::size_t strength = best % kStrengths.size();
  if (gains_[best] < least_gain || strength == 0) return {};
  return {peak * (1 + kHeadrooms[best / kStrengths.size()]), kStrengths[strength]};
}

}  // namespace fsedeclip
