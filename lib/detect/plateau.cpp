// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/plateau.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "detect/quantiser.h"

namespace fsedeclip {
namespace {

// The ripple and tilt are unknown, so the top is cut at each of these shares of the amplitude.
constexpr std::array kDepths{0.01F, 0.025F, 0.06F, 0.15F, 0.36F, 0.8F};
// From one depth to the next, a round top widens by a factor of 1.55.
constexpr float kMostWidening = 1.35F;
// A line through fewer samples says nothing about ripple.
constexpr Frame kFewestFrames = 4;
// Of the amplitude: about the rounding of 16-bit audio at a moderate level.
constexpr float kLeastRipple = 1e-4F;
constexpr float kRoundContrast = 12;  // Up to here a top is too round to be worth measuring.
constexpr float kClearlyFiner = 8;
// A plateau that sinks further than the cuts above peaks within this share of its start.
constexpr float kSinkingStart = 0.15F;
constexpr float kLeastSinking = 0.15F;  // Of the amplitude, at its middle.
constexpr std::array kSinkingDepths{0.55F, 0.8F};

// The frames around a peak that lie above some level.
struct Cut {
  Frame begin = 0;
  Frame end = 0;

  [[nodiscard]] float frames() const { return static_cast<float>(end - begin); }
};

// Least squares.
Plateau FitLine(const Trace& trace, Frame begin, Frame end) {
  const auto count = static_cast<double>(end - begin);
  const double origin = trace[begin];
  double sum = 0;
  double moment = 0;
  double energy = 0;
  double position = (1 - count) / 2;
  for (Frame frame = begin; frame < end; ++frame) {
    const double value = trace[frame] - origin;
    sum += value;
    moment += position * value;
    energy += value * value;
    position += 1;
  }
  const double slope = moment / (count * (count * count - 1) / 12);
  const double residual = std::max(energy - sum * sum / count - slope * moment, 0.0);
  return {.begin = begin,
          .end = end,
          .level = static_cast<float>(origin + sum / count),
          .slope = static_cast<float>(slope),
          .ripple = static_cast<float>(std::sqrt(residual / (count - 2)))};
}

float SmallestChange(const Trace& trace, Frame begin, Frame end) {
  float step = 0;
  for (Frame frame = begin + 1; frame < end; ++frame) {
    const float change = std::abs(trace[frame] - trace[frame - 1]);
    if (change > 0 && (step == 0 || change < step)) step = change;
  }
  return step;
}

// [begin, end) holds the top and some of both flanks.
std::optional<Plateau> Describe(const Trace& trace, Frame begin, Frame end, float amplitude) {
  const Frame flank_frames = (end - begin) / 5;
  const Plateau core = FitLine(trace, begin + flank_frames, end - flank_frames);
  const auto is_flank = [&](Frame frame) {
    return trace[frame] < core.LineAt(frame) - core.ripple - kLeastRipple * amplitude;
  };
  while (begin < core.begin && is_flank(begin)) ++begin;
  while (end > core.end && is_flank(end - 1)) --end;
  if (end - begin < kFewestFrames) return std::nullopt;

  Plateau plateau = FitLine(trace, begin, end);
  const Frame distance = std::max<Frame>(2, plateau.frames() / 8);
  const Frame before = begin - distance;
  const Frame after = end - 1 + distance;
  const float depth = std::min(plateau.LineAt(before) - trace.Clamped(before),
                               plateau.LineAt(after) - trace.Clamped(after));
  plateau.missing = MissingHeight(plateau.frames(), static_cast<float>(distance) - 0.5F, depth);
  plateau.ripple = std::max(plateau.ripple, kLeastRipple * amplitude);
  // Coarse rounding flattens a top too. The smallest change on it is a quick guess at the step.
  float step =
      SmallestChange(trace, std::max(before, trace.begin()), std::min(after + 1, trace.end()));
  if (step / 2 > plateau.ripple && plateau.missing > step && plateau.Contrast() > kRoundContrast) {
    const float measured = QuantiserStep(trace, begin, end);
    if (measured > 0 && measured < step / kClearlyFiner) step = measured;
  }
  plateau.ripple = std::max(plateau.ripple, step / 2);
  return plateau;
}

}  // namespace

float MissingHeight(Frame top_frames, float distance, float depth) {
  const float half = static_cast<float>(top_frames) / 2;
  return depth * half * half / (distance * (2 * half + distance));
}

std::optional<Plateau> FindPlateau(const Trace& trace, Frame peak, float amplitude, Frame reach) {
  const auto widen = [&](Cut cut, float depth) {
    // Only a shallow cut is sure to end at this peak's flanks, so deep ones get a bound.
    const Frame most = depth < kSinkingDepths[0] ? reach : 2 * (cut.end - cut.begin);
    const Frame first = std::max({cut.begin - most, peak - reach, trace.begin()});
    const Frame last = std::min({cut.end + most, peak + reach, trace.end()});
    const float level = trace[peak] - depth * amplitude;
    while (cut.begin > first && trace[cut.begin - 1] > level) --cut.begin;
    while (cut.end < last && trace[cut.end] > level) ++cut.end;
    return cut;
  };
  std::optional<Plateau> best;
  const auto consider = [&](const Cut& cut) {
    if (cut.end - cut.begin < kFewestFrames) return;
    const std::optional<Plateau> plateau = Describe(trace, cut.begin, cut.end, amplitude);
    // A higher one belongs to a neighbouring peak.
    if (!plateau || plateau->level > trace[peak]) return;
    if (!best || plateau->Contrast() > best->Contrast()) best = plateau;
  };

  Cut inner{peak, peak + 1};
  Cut outer = inner;
  for (const float depth : kDepths) {
    inner = outer;
    outer = widen(inner, depth);
    if (outer.frames() - 1 <= kMostWidening * inner.frames()) consider(inner);
  }
  if (static_cast<float>(peak - inner.begin) < kSinkingStart * inner.frames()) {
    for (const float depth : kSinkingDepths) {
      const Cut cut = widen(inner, depth);
      if (static_cast<float>(peak - cut.begin) > kSinkingStart * cut.frames()) break;
      // So deep a cut may take in the next peak.
      if (trace[(cut.begin + cut.end) / 2] < trace[peak] - kLeastSinking * amplitude) consider(cut);
    }
  }
  return best;
}

}  // namespace fsedeclip
