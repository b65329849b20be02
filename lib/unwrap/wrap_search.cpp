// SPDX-License-Identifier: LGPL-2.1-or-later
#include "unwrap/wrap_search.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

#include "core/linear_predictor.h"
#include "core/scan_kernels.h"

namespace fsedeclip {
namespace {

constexpr std::size_t kOrder = LinearPredictor::kOrder;
constexpr std::size_t kLeastSamples = 64;
constexpr std::size_t kMostPaths = 6;
constexpr float kMostTurns = 3;
constexpr float kBeamNats = 12;  // Paths this far behind the best are dropped.
// The cost of a squared sample. It stops a path from drifting a whole turn away.
constexpr float kSizeNats = 0.1F;
constexpr int kMostRefits = 2;

// What a reading has to show.
struct Bar {
  float least_evidence_nats;
  float least_gain;  // The ratio of the prediction errors' variances, as wrapped and as read.
  float most_seam;   // The largest error where the turns change, against that elsewhere.
  float most_mean;
};
constexpr Bar kFirstBar{70, 1.7F, 3, 0.3F};
constexpr Bar kRepeatBar{10, 1.1F, 6, 0.6F};
constexpr float kMostWrappedShare = 0.65F;
// The edges of a square wave or a sawtooth leave errors that stand out from the rest. So do the
// pulses of a voice, but a voice spends little time near its peaks.
constexpr float kMostSpikeToRms = 6;
constexpr float kSlightError = 0.1F;
constexpr float kMostVocalCrowding = 0.6F;
// A tone is this easy to predict, and may crowd this much.
constexpr float kMostTonalVariance = 0.08F * 0.08F;
constexpr float kMostTonalCrowding = 5;
constexpr float kMostUsualCrowding = 1.4F;
// A jump by the modulus leaves far more than this in the squared errors of a predictor.
constexpr float kLeastEnergyPerJump = 0.25F;

using Values = std::array<float, kLongestWrapSearch>;
using Taps = LinearPredictor::Taps;

float Predict(const Taps& taps, const Taps& history) {
  return std::transform_reduce(taps.begin(), taps.end(), history.begin(), 0.0F);
}

Taps Shifted(const Taps& history, float newest) {
  Taps shifted;
  shifted[0] = newest;
  std::copy(history.begin(), history.end() - 1, shifted.begin() + 1);
  return shifted;
}

// A first model, or none for noise. The error of x[n] = c x[n-1] - x[n-2] is, for a whole number c,
// the same modulo 2 whether or not the samples wrapped. Each such c suits one band of frequencies.
std::optional<LinearPredictor> Guess(std::span<const float> samples) {
  constexpr float kNoiseVariance = 0.28F;         // Errors spread evenly over the modulus have 1/3.
  constexpr float kLeastGuessedVariance = 0.03F;  // Keeps the beam wide.
  constexpr float kDamping = 0.8F;
  float best_tap = 0;
  float least_variance = std::numeric_limits<float>::infinity();
  for (const float tap : {2.0F, 1.0F, 0.0F, -1.0F, -2.0F}) {
    float energy = 0;
    for (std::size_t i = 2; i < samples.size(); ++i) {
      // The offset is a whole number of turns and a half, and makes truncation round.
      const float turns =
          (samples[i] - tap * samples[i - 1] + samples[i - 2]) / kWrapModulus + 4.5F;
      const float error =
          kWrapModulus * (turns - static_cast<float>(static_cast<int>(turns)) - 0.5F);
      energy += error * error;
    }
    const float variance = energy / static_cast<float>(samples.size());
    if (variance < least_variance) {
      least_variance = variance;
      best_tap = tap;
    }
  }
  if (least_variance > kNoiseVariance) return std::nullopt;
  LinearPredictor model;
  model.SetOrder(1, best_tap * kDamping / (1 + kDamping * kDamping));
  model.SetOrder(2, -kDamping * kDamping);
  for (std::size_t order = 3; order <= kOrder; ++order) model.SetOrder(order, 0);
  model.variances.fill(std::max(least_variance, kLeastGuessedVariance));
  model.variances[0] = 1;
  model.variances[1] *= 3;
  return model;
}

struct Path {
  Taps history{};
  float cost = 0;  // Minus the log likelihood.
  std::int8_t turn = 0;
  std::int8_t previous_turn = 0;
  std::uint8_t parent = 0;
};

// The cheapest paths, of which no two end in the same pair of turns.
struct Beam {
  std::array<Path, kMostPaths> paths;
  std::size_t size = 0;

  void Offer(const Path& path) {
    const auto end = paths.begin() + size;
    auto rival = std::find_if(paths.begin(), end, [&](const Path& other) {
      return other.turn == path.turn && other.previous_turn == path.previous_turn;
    });
    if (rival == end && size < kMostPaths) {
      paths[size++] = path;
      return;
    }
    if (rival == end) rival = std::ranges::max_element(paths, {}, &Path::cost);
    if (path.cost < rival->cost) *rival = path;
  }
  [[nodiscard]] std::size_t Best() const {
    return std::ranges::min_element(paths.begin(), paths.begin() + size, {}, &Path::cost) -
           paths.begin();
  }
};

Turns LikeliestTurns(std::span<const float> samples, const LinearPredictor& model) {
  struct Link {
    std::int8_t turn;
    std::uint8_t parent;
  };
  std::array<std::array<Link, kMostPaths>, kLongestWrapSearch> links;
  std::array<Beam, 2> beams{};
  beams[0].size = 1;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Beam& beam = beams[i % 2];
    Beam& next = beams[1 - i % 2];
    next.size = 0;
    const std::size_t order = std::min(i, kOrder);
    const float weight = 0.5F / model.variances[order];
    const float floor = beam.paths[beam.Best()].cost;
    for (std::size_t index = 0; index < beam.size; ++index) {
      const Path& path = beam.paths[index];
      if (path.cost > floor + kBeamNats) continue;
      const float predicted = Predict(model.taps[order], path.history);
      const float below = std::clamp(std::floor((predicted - samples[i]) / kWrapModulus),
                                     -kMostTurns, kMostTurns - 1);
      for (const float turn : {below, below + 1}) {
        const float value = samples[i] + kWrapModulus * turn;
        const float error = value - predicted;
        next.Offer({Shifted(path.history, value),
                    path.cost - floor + weight * error * error + kSizeNats * value * value,
                    static_cast<std::int8_t>(turn), path.turn, static_cast<std::uint8_t>(index)});
      }
    }
    for (std::size_t index = 0; index < next.size; ++index) {
      links[i][index] = {next.paths[index].turn, next.paths[index].parent};
    }
  }
  Turns turns{};
  std::size_t index = beams[samples.size() % 2].Best();
  for (std::size_t i = samples.size(); i-- > 0; index = links[i][index].parent) {
    turns[i] = links[i][index].turn;
  }
  return turns;
}

// One reading of the samples, and the model that fits it.
struct Reading {
  Reading(std::span<const float> samples, const Turns& their_turns) : turns(their_turns) {
    for (std::size_t i = 0; i < samples.size(); ++i) {
      values[i] = samples[i] + kWrapModulus * static_cast<float>(turns[i]);
    }
    model = LinearPredictor::Fit(std::span(values).first(samples.size()));
  }

  Turns turns;
  Values values{};
  LinearPredictor model;
};

Reading BestReading(std::span<const float> samples, const LinearPredictor& guess,
                    const LinearPredictor& as_wrapped) {
  Reading best(samples, LikeliestTurns(samples, guess));
  const auto improves = [&](const LinearPredictor& model) {
    const Reading reading(samples, LikeliestTurns(samples, model));
    if (reading.model.variance() >= best.model.variance()) return false;
    best = reading;
    return true;
  };
  improves(as_wrapped);
  for (int refit = 0; refit < kMostRefits; ++refit) {
    if (!improves(best.model)) break;
  }
  return best;
}

struct Traits {
  float mean = 0;
  float wrapped_share = 0;
  float jumps_per_sample = 0;
  float error_at_seams = 0;  // The largest.
  float error_elsewhere = 0;
};

Traits TraitsOf(const Reading& reading, std::size_t size) {
  const float share = 1 / static_cast<float>(size);
  const Turns& turns = reading.turns;
  Traits traits;
  Taps history{};
  for (std::size_t i = 0; i < size; history = Shifted(history, reading.values[i++])) {
    traits.mean += share * reading.values[i];
    if (turns[i] != 0) traits.wrapped_share += share;
    if (i < kOrder) continue;
    if (turns[i] != turns[i - 1]) traits.jumps_per_sample += share;
    const bool seam = turns[i] != turns[i - 1] || turns[i - 1] != turns[i - 2];
    float& largest = seam ? traits.error_at_seams : traits.error_elsewhere;
    largest = std::max(largest,
                       std::abs(reading.values[i] - Predict(reading.model.taps.back(), history)));
  }
  return traits;
}

bool Clears(const Traits& traits, const Bar& bar) {
  return traits.wrapped_share < kMostWrappedShare && std::abs(traits.mean) < bar.most_mean &&
         traits.error_at_seams <= bar.most_seam * traits.error_elsewhere;
}

bool HasSpikes(const Traits& traits, float variance) {
  return std::max(traits.error_at_seams, traits.error_elsewhere) >
         std::max(kSlightError, kMostSpikeToRms * std::sqrt(variance));
}

// How many of the samples lie in the top fifth of their range, against the average of the two
// fifths below. Under 1 for most audio, wrapped or not; up to 4 for a tone; more for a square wave.
float Crowding(std::span<const float> samples) {
  constexpr float kSlack = 4;  // A few samples prove nothing.
  const float peak = ExtremesOf(samples).peak();
  const auto above = [&](float level) {
    return static_cast<float>(
        std::ranges::count_if(samples, [=](float x) { return std::abs(x) > level; }));
  };
  const float top = above(0.8F * peak);
  return 2 * top / (above(0.4F * peak) - top + kSlack);
}

}  // namespace

bool SearchForWraps(std::span<const float> samples, bool wrapped_lately, Turns& turns) {
  if (samples.size() < kLeastSamples) return false;
  const float crowding = Crowding(samples);
  if (crowding > kMostTonalCrowding) return false;
  const std::optional<LinearPredictor> guess = Guess(samples);
  if (!guess) return false;
  const LinearPredictor as_wrapped = LinearPredictor::Fit(samples);
  const Reading best = BestReading(samples, *guess, as_wrapped);

  const Bar& bar = wrapped_lately ? kRepeatBar : kFirstBar;
  const float variance = best.model.variance();
  const float gain = as_wrapped.variance() / variance;
  const float evidence_nats = static_cast<float>(samples.size()) / 2 * std::log(gain);
  if (evidence_nats < bar.least_evidence_nats || gain < bar.least_gain) return false;

  const Traits traits = TraitsOf(best, samples.size());
  const bool needs_tone = crowding > kMostUsualCrowding;
  if (!Clears(traits, bar) || (needs_tone && variance > kMostTonalVariance)) return false;
  if (!wrapped_lately) {
    const float energy_saved = as_wrapped.variance() - variance;
    if (energy_saved < kLeastEnergyPerJump * traits.jumps_per_sample ||
        (crowding > kMostVocalCrowding && HasSpikes(traits, variance))) {
      return false;
    }
  }
  turns = best.turns;
  return true;
}

}  // namespace fsedeclip
