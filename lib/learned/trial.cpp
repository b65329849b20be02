// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/trial.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "constrained/vector_kernels.h"
#include "detect/scan_kernels.h"

namespace fsedeclip {
namespace {

constexpr float kHiddenOdds = -0.5F;
constexpr Frame kFallSamples = 320;  // The newest tops are the ones on trial.
// The floor stays high: under a low one, an empty band would dictate the hidden samples.
constexpr Effort kEffort{.rounds = 3,
                         .steps_per_round = 6,
                         .first_floor = 1e-3F,
                         .last_floor = 1e-5F,
                         .relative_tolerance = 0.01,
                         .tolerance_per_run = 0.01};

// A band-limited edge takes two samples, and lies this near the end of the network's top.
constexpr Frame kEdgeSamples = 2;
constexpr Frame kEdgeSearchSamples = 3;
constexpr Frame kLandingSamples = 4;
constexpr float kLandingTolerance = 0.3F;  // Of the jump: ringing.
constexpr float kFullSwing = 0.7F;         // Of the block's range.
constexpr float kLeastFlank = 0.05F;       // Of the same.
constexpr float kMostRampBend = 0.015F;    // Of the step from one sample to the next.

// Whether a top lacks a slope at its end `corner`. `outwards` is 1 or -1.
bool LacksASlope(std::span<const float> block, Frame corner, Frame outwards, float range) {
  const auto at = [&](Frame distance) {
    return block[std::clamp<Frame>(corner + outwards * distance, 0, std::ssize(block) - 1)];
  };
  const auto jump = [&](Frame from) { return std::abs(at(from + kEdgeSamples) - at(from)); };
  Frame edge = -kEdgeSearchSamples;
  for (Frame from = edge; from <= kEdgeSearchSamples; ++from) {
    if (jump(from) > jump(edge)) edge = from;
  }
  if (jump(edge) > kFullSwing * range) return true;
  if (jump(edge) < kLeastFlank * range) return false;
  const Frame landing = edge + kEdgeSamples;
  for (Frame distance = 1; distance <= kLandingSamples; ++distance) {
    if (std::abs(at(landing + distance) - at(landing)) > kLandingTolerance * jump(edge))
      return false;
  }
  return true;
}

// Whether the audio crosses the middle half of its range in under a sample, on average.
bool OnlyJumps(std::span<const float> block, Extremes extremes) {
  const float middle = (extremes.highest + extremes.lowest) / 2;
  const float reach = (extremes.highest - extremes.lowest) / 4;
  int crossings = 0;
  int in_between = 0;
  for (std::size_t i = 1; i < block.size(); ++i) {
    crossings += static_cast<int>((block[i] < middle) != (block[i - 1] < middle));
    in_between += static_cast<int>(std::abs(block[i] - middle) < reach);
  }
  return in_between < crossings;
}

// Whether most of the audio lies on straight slopes, as a triangle wave does.
bool IsMostlyRamps(std::span<const float> block) {
  std::size_t straight = 0;
  std::size_t silent = 0;
  for (std::size_t i = 2; i < block.size(); ++i) {
    const float step = block[i] - block[i - 1];
    const float bend = step - (block[i - 1] - block[i - 2]);
    straight += static_cast<std::size_t>(std::abs(bend) < kMostRampBend * std::abs(step));
    silent += static_cast<std::size_t>(block[i] == 0);
  }
  return 2 * straight > block.size() - silent;
}

}  // namespace

Trial::Trial()
    : shape_(kNetRateHz, kBlockSamples, kFallSamples),
      solver_(kNetRateHz, kBlockSamples),
      block_(kBlockSamples),
      no_bounds_(kBlockSamples) {
  suspects_.reserve(kBlockSamples);
  runs_.reserve(kBlockSamples);
}

std::span<Suspect> Trial::FindSuspects(const RingBuffer<float>& audio, const Proposal& proposal,
                                       Frame end) {
  begin_ = end - kBlockSamples;
  const std::span<const float> block = audio.Span(begin_, end);
  const Extremes extremes = ExtremesOf(block);
  const float range = extremes.highest - extremes.lowest;
  const bool is_synthetic = OnlyJumps(block, extremes) || IsMostlyRamps(block);
  suspects_.clear();
  for (Frame sample = begin_; sample < end;) {
    if (proposal.odds[sample] < kHiddenOdds) {
      ++sample;
      continue;
    }
    Suspect suspect{.begin = sample, .odds = kHiddenOdds};
    for (; sample < end && proposal.odds[sample] >= kHiddenOdds &&
           audio[sample] * suspect.height >= 0;
         ++sample) {
      suspect.odds = std::max(suspect.odds, proposal.odds[sample]);
      if (std::abs(audio[sample]) > std::abs(suspect.height)) suspect.height = audio[sample];
    }
    suspect.end = sample;
    // Where the network slept, a top seems to end in the middle of its plateau.
    const auto is_unseen = [&](Frame at) {
      return at < begin_ || (at < end && proposal.odds[at] == Proposal::kNoOdds);
    };
    suspect.square =
        is_synthetic ||
        ((is_unseen(suspect.begin - 1) || LacksASlope(block, suspect.begin - begin_, -1, range)) &&
         (is_unseen(suspect.end) || LacksASlope(block, suspect.end - 1 - begin_, 1, range)));
    if (suspect.height != 0) suspects_.push_back(suspect);
  }
  return suspects_;
}

void Trial::Redraw(const RingBuffer<float>& audio, const Proposal& proposal) {
  const float peak = LargestMagnitude(audio.At(begin_), kBlockSamples);
  Multiply(audio.At(begin_), shape_.window.data(), 1 / peak, kBlockSamples, block_.data());
  runs_.clear();
  for (const Suspect& suspect : suspects_) {
    runs_.push_back({static_cast<std::size_t>(suspect.begin - begin_),
                     static_cast<std::size_t>(suspect.end - begin_)});
  }
  if (!solver_.Solve(shape_, runs_, no_bounds_.data(), kEffort, block_.data())) return;
  for (Suspect& suspect : suspects_) {
    float total = 0;
    float product = 0;
    float energy = std::numeric_limits<float>::min();
    for (Frame sample = suspect.begin; sample < suspect.end; ++sample) {
      const auto i = static_cast<std::size_t>(sample - begin_);
      const float rise = peak * block_[i] / shape_.window[i] - audio[sample];
      const float lost = proposal.lost[sample];
      total += rise;
      product += rise * lost;
      energy += rise * rise + lost * lost;
    }
    suspect.rise = total / (suspect.height * static_cast<float>(suspect.end - suspect.begin));
    suspect.agreement = 2 * product / energy;
    suspect.tried = std::isfinite(suspect.rise) && std::isfinite(suspect.agreement);
  }
}

}  // namespace fsedeclip
