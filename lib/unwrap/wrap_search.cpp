// SPDX-License-Identifier: LGPL-2.1-or-later
#include "unwrap/wrap_search.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/fitted_model.h"
#include "core/scan_kernels.h"

namespace fsedeclip {
namespace {

constexpr Perceptron<WrapSearch::kFigures, 24, 1> kWraps{{
#include "unwrap/wraps.inc"
}};

constexpr std::size_t kOrder = LinearPredictor::kOrder;
constexpr float kNever = std::numeric_limits<float>::infinity();
constexpr float kBeamNats = 12;  // Paths this far behind the best are dropped.
// The cost of a squared sample. It stops a path from drifting a whole turn away.
constexpr float kSizeNats = 0.1F;
constexpr float kLeastVariance = 0.01F;  // That a search expects. It keeps the beam wide.
constexpr int kMostRefits = 3;
// The rail is full scale unless the jumps put it nearer the peak by this many errors of prediction.
constexpr float kRailDeviations = 1.5F;

// For audio that is smooth but for its jumps: each sample is like the last.
LinearPredictor Smooth() {
  LinearPredictor predictor;
  predictor.variances[0] = 1;
  for (std::size_t order = 1; order <= kOrder; ++order)
    predictor.SetOrder(order, order == 1 ? 0.97F : 0);
  return predictor;
}

}  // namespace

void WrapSearch::Run(std::span<const float> samples, float level, int rate_hz) {
  size_ = samples.size();
  for (std::size_t i = 0; i < size_; ++i) best_[i] = wrapped_[i] = samples[i] / level;
  const LinearPredictor as_wrapped = predictor_ = LinearPredictor::Fit({wrapped_.data(), size_});
  Improve(Smooth());
  Improve(as_wrapped);
  for (int refit = 0; refit < kMostRefits && predictor_.variance() < as_wrapped.variance();) {
    refit = Improve(predictor_) ? refit + 1 : kMostRefits;
  }
  Describe(as_wrapped.variance(), level, rate_hz);
  log_odds_ = kWraps(figures_)[0];
}

// Viterbi's algorithm, with a state for each number of turns. Each keeps the past of its own path.
bool WrapSearch::Improve(const LinearPredictor& predictor) {
  std::array<std::array<LinearPredictor::Taps, kStates>, 2> pasts{};
  std::array<float, kStates> costs{};  // Minus the log likelihood, above the best.
  const auto value = [&](std::size_t i, std::size_t state) {
    return wrapped_[i] + 2 * (static_cast<float>(state) - kMostTurns);
  };
  for (std::size_t i = 0; i < size_; ++i) {
    const auto& past = pasts[i % 2];
    const std::size_t order = std::min(i, kOrder);
    const float weight = 0.5F / std::max(predictor.variances[order], kLeastVariance);
    std::array<float, kStates> next;
    next.fill(kNever);
    for (std::size_t from = 0; from < kStates; ++from) {
      if (costs[from] > kBeamNats) continue;
      const float predicted = std::transform_reduce(past[from].begin(), past[from].end(),
                                                    predictor.taps[order].begin(), 0.0F);
      const auto below = static_cast<std::size_t>(
          std::clamp((predicted - value(i, 0)) / 2, 0.0F, float{kStates - 2}));
      for (const std::size_t to : {below, below + 1}) {
        const float error = value(i, to) - predicted;
        const float cost =
            costs[from] + weight * error * error + kSizeNats * value(i, to) * value(i, to);
        if (cost >= next[to]) continue;
        next[to] = cost;
        parents_[i][to] = static_cast<std::uint8_t>(from);
      }
    }
    const float least = std::ranges::min(next);
    for (std::size_t to = 0; to < kStates; ++to) {
      if (costs[to] = next[to] - least; costs[to] > kBeamNats) continue;
      pasts[1 - i % 2][to][0] = value(i, to);
      std::copy_n(past[parents_[i][to]].begin(), kOrder - 1, &pasts[1 - i % 2][to][1]);
    }
  }
  std::size_t state = std::ranges::min_element(costs) - costs.begin();
  for (std::size_t i = size_; i-- > 0; state = parents_[i][state]) tried_[i] = value(i, state);
  // All of it may still lie a whole turn off, which is as easy to predict.
  const std::span<float> tried(tried_.data(), size_);
  const float turns_off =
      std::round(std::reduce(tried.begin(), tried.end()) / static_cast<float>(2 * size_));
  for (float& sample : tried) sample -= 2 * turns_off;
  if (std::equal(tried.begin(), tried.end(), best_.begin())) return false;
  const LinearPredictor refitted = LinearPredictor::Fit(tried);
  if (refitted.variance() >= predictor_.variance()) return false;
  predictor_ = refitted;
  best_ = tried_;
  return true;
}

void WrapSearch::Describe(float wrapped_variance, float level, int rate_hz) {
  const std::span<const float> best(best_.data(), size_);
  const auto size = static_cast<float>(size_);
  const std::span<float> errors(tried_.data(), size_ - kOrder);
  predictor_.FindErrors(best, errors);
  Each<float> offsets;
  std::array<float, 5> heights{};  // The shares of the input in each fifth of the level.
  std::array<float, 2> flat{};     // Samples that rest on a rail: those that stay, and the others.
  std::array<float, 2> largest{};  // Errors: away from the jumps, and at them.
  float moved = 0;
  float jumps = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    offsets[i] = best[i] - wrapped_[i];
    turns_[i] = static_cast<std::int8_t>(std::lround(offsets[i] / 2));
    const auto fifth = static_cast<std::size_t>(std::min(5 * std::abs(wrapped_[i]), 4.0F));
    heights[fifth] += 1 / size;
    moved += turns_[i] != 0 ? 1.0F : 0.0F;
    if (i < kOrder) continue;
    jumps += turns_[i] != turns_[i - 1] ? 1.0F : 0.0F;
    flat[turns_[i] != 0 ? 1 : 0] += fifth == 4 && wrapped_[i] == wrapped_[i - 1] ? 1.0F : 0.0F;
    float& error = largest[turns_[i] != turns_[i - 1] || turns_[i - 1] != turns_[i - 2] ? 1 : 0];
    error = std::max(error, std::abs(errors[i - kOrder]));
  }

  // The peak lies a little under the rail, by the share that leaves the least error.
  Each<float> responses;
  predictor_.FindErrors(offsets, {responses.data(), errors.size()});
  const float energy = Dot({responses.data(), errors.size()}, responses.data()) + 1e-3F;
  const float excess = -Dot(errors, responses.data()) / energy;
  const float variance = predictor_.variance();
  const float deviation = std::sqrt(variance) + 1e-3F;
  const float slack = kRailDeviations * deviation;
  rail_ = level <= 1 && 1 / level - 1 < 2 * std::max(excess, 0.0F) + slack ? 1 : level;

  figures_ = {std::log(wrapped_variance / variance),
              std::log(deviation),
              std::log(size * (wrapped_variance - variance) / (jumps + 1) + 1e-3F),
              std::log1p(jumps),
              std::log((moved + 1) / size),
              std::abs(std::reduce(best.begin(), best.end())) / size,
              std::log(Dot(best, best.data()) / size + 1e-3F),
              ExtremesOf(best).peak(),
              std::log(largest[0] / deviation + 0.1F),
              std::log(largest[1] / deviation + 0.1F),
              std::sqrt(heights[0]),
              std::log((heights[4] + 2 / size) / (heights[2] + heights[3] + 4 / size)),
              std::log1p(flat[0]),
              flat[1] / (moved + 1),
              std::asinh(50 * excess),
              rail_ == 1 ? 1.0F : 0.0F,
              std::log(size),
              std::log(static_cast<float>(std::min(rate_hz, 48000)))};
}

}  // namespace fsedeclip
