// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/flatness.h"

#include <algorithm>

#include "core/step.h"

namespace fsedeclip {
namespace {

// The network's tops are a little too wide. A flat one may have this many samples, and this share,
// beyond those that the exact path marked.
constexpr double kSpareSamples = 2.5;
constexpr double kSpareShare = 0.3;

// Plain clipping leaves about as many samples just under its level as a little further down. Tops
// that rippled before a second stage cut them leave many more.
struct Pile {
  float depth;  // Of each of the two bands, as a share of the level.
  double ratio;
};
constexpr Pile kRipple{.depth = 0.07F, .ratio = 2};
// A slow fade leaves plateaus just off the level that was proven. A round top has a ratio of 2.4.
constexpr Pile kPlateau{.depth = 0.015F, .ratio = 5};
constexpr double kPileMs = 25;
constexpr double kLeastPileSamples = 2;

// Where this many times more samples lie on the level than just under it, the tops are flat.
constexpr double kPlainRatio = 2;

// Of the samples before `end`.
struct Census {
  Census(const Channel& channel, int rate_hz, float level, Frame end, const Pile& pile) {
    int far = 0;
    for (const float sample : channel.samples.Span(end - FramesIn(kPileMs, rate_hz), end)) {
      const float depth = 1 - sample / level;
      on += depth <= 0 ? 1 : 0;
      near += depth > 0 && depth < pile.depth ? 1 : 0;
      far += depth >= pile.depth && depth < 2 * pile.depth ? 1 : 0;
    }
    piles_up = near > pile.ratio * far + kLeastPileSamples * rate_hz / kNetRateHz;
  }
  [[nodiscard]] bool IsPlain() const { return on > kPlainRatio * near; }

  int on = 0;
  int near = 0;
  bool piles_up = false;
};

}  // namespace

Frame CountFlat(const Channel& channel, const Advice& advice, Frame begin, Frame end) {
  Frame flat = 0;
  channel.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    if (!IsClipped(channel.marks[run_begin])) return;
    flat += run_end - run_begin -
            std::ranges::count(advice.roles.Span(run_begin, run_end), Advice::Role::kOwns);
  });
  return flat;
}

void MeasureFlatness(const Channel& channel, const Advice& advice, int rate_hz, Suspect& suspect) {
  const Frame begin = (suspect.begin - 1) * rate_hz / kNetRateHz;
  const Frame end = (suspect.end * rate_hz + kNetRateHz - 1) / kNetRateHz;
  const Frame flat_frames = CountFlat(channel, advice, begin, end);
  const auto [lowest, highest] = std::ranges::minmax(channel.samples.Span(begin, end));
  const float level = suspect.height < 0 ? lowest : highest;
  if (flat_frames == 0) {
    const float just_above = level * (1 + kPlateau.depth / 10);
    const Census census(channel, rate_hz, just_above, end, kPlateau);
    if (census.piles_up && !census.IsPlain()) suspect.flatness = Flatness::kPartly;
    return;
  }
  suspect.flat_height = std::abs(level);
  const double flat_samples = static_cast<double>(flat_frames) * kNetRateHz / rate_hz;
  const double spare = static_cast<double>(suspect.end - suspect.begin) - flat_samples;
  const Census census(channel, rate_hz, level, end, kRipple);
  const bool wholly =
      census.IsPlain() || (spare <= kSpareSamples + kSpareShare * flat_samples && !census.piles_up);
  suspect.flatness = wholly ? Flatness::kWholly : Flatness::kPartly;
}

}  // namespace fsedeclip
