// SPDX-License-Identifier: LGPL-2.1-or-later
#include "repair/mix.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/fitted_model.h"

namespace fsedeclip {
namespace {

constexpr Perceptron<Mix::kFigures, 48, 3> kShares{{
#include "repair/shares.inc"
}};

constexpr float kMemoryMs = 25;
constexpr float kLargestShare = 1.25F;
constexpr float kFinestRunMs = 0.15F;
constexpr float kSquarishSlowing = 0.12F;  // As SlowingOf() gives it, which is 0 for a sine.

float Ratio(float sum, float weight) { return sum / (weight + std::numeric_limits<float>::min()); }
float LogRatio(float first, float second) {
  return std::log(std::clamp(Ratio(first, second), 1e-5F, 1e5F));
}

}  // namespace

Shares Mix::Choose(const Sums& sums, const Setting& setting, float since_ms) {
  const float kept = std::exp(-since_ms / kMemoryMs);
  for (float Sums::*sum :
       {&Sums::audio, &Sums::network, &Sums::solver_low, &Sums::solver_high, &Sums::product,
        &Sums::network_error, &Sums::hurt_odds, &Sums::voice_odds, &Sums::synthesiser_odds,
        &Sums::clipped, &Sums::on_plateaus, &Sums::run_ms, &Sums::tops, &Sums::crossings,
        &Sums::slowing}) {
    recent_.*sum = kept * recent_.*sum + sums.*sum;
  }
  const float flat_share = Ratio(recent_.on_plateaus, recent_.clipped);
  const float rough_share = 1 - flat_share;
  figures_ = {
      LogRatio(recent_.network, recent_.audio),
      LogRatio(recent_.solver_low, recent_.network),
      LogRatio(recent_.solver_high, recent_.solver_low),
      LogRatio(recent_.network, recent_.network_error),
      -std::log(1.001F - std::min(Ratio(recent_.product,
                                        std::sqrt(recent_.network) * std::sqrt(recent_.solver_low)),
                                  1.0F)),
      Ratio(recent_.hurt_odds, recent_.network),
      flat_share,
      std::log(Ratio(recent_.run_ms, recent_.clipped) + 0.05F),
      recent_.crossings / (recent_.tops + 1),
      recent_.slowing / (recent_.tops + 1),
      std::log(setting.solver_deviation + 1e-4F),
      setting.is_suited ? 1.0F : 0.0F,
      setting.clipped_share,
      std::log(1.005F - setting.clipped_share),
      rough_share * std::log(setting.spread + 1e-3F),
      rough_share * std::log(setting.knee + 1e-3F),
      rough_share * std::clamp(setting.log_odds, -8.0F, 8.0F),
      rough_share * std::sqrt(setting.curve_nats),
      setting.clearing_nats,
      setting.has_low_cut ? 1.0F : 0.0F,
      std::log(setting.delay_ms),
      std::log(static_cast<float>(std::min(setting.rate_hz, 48000)) / 16000),
      Ratio(recent_.voice_odds, recent_.network),
      Ratio(recent_.synthesiser_odds, recent_.network),
  };
  // The solver alone knows runs that are too fine for the network's rate, and a held note or a
  // trill that one of its blocks suits, unless that is squarish.
  const bool is_fine = Ratio(recent_.run_ms, recent_.clipped) < kFinestRunMs;
  const bool is_round = recent_.slowing < kSquarishSlowing * (recent_.tops + 1);
  if (flat_share > rough_share && (is_fine || (setting.is_suited && is_round))) return {};
  const std::array<float, 3> fitted = kShares(figures_);
  return {kLargestShare * Logistic(fitted[0]), kLargestShare * Logistic(fitted[1]),
          kLargestShare * Logistic(fitted[2])};
}

}  // namespace fsedeclip
