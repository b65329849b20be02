// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plateaus/quantiser.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace fsedeclip {
namespace {

// Of the level. Finer steps are not credited: synthetic signals repeat values to float precision.
constexpr float kFinestStep = 1.0F / 65536;
constexpr Frame kStepSearchFrames = 2048;
constexpr std::size_t kStepSearchValues = 48;
constexpr Frame kFramesAhead = 4;
constexpr int kEuclidRounds = 3;
constexpr std::size_t kFewestRampValues = 12;
constexpr int kFewestGridGaps = 3;
constexpr float kMostGridSteps = 4.5F;
constexpr float kGridTolerance = 0.06F;

// Replaces `values` by the gaps between them, and returns those that are above `noise`.
std::span<float> Gaps(std::span<float> values, float noise) {
  std::ranges::sort(values);
  std::size_t count = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    const float gap = values[i] - values[i - 1];
    if (gap > noise) values[count++] = gap;
  }
  return values.first(count);
}

// Whether the gaps are whole numbers of `step`, give or take a second, finer rounding.
bool AreOnGrid(std::span<const float> gaps, float step) {
  int singles = 0;
  int strays = 0;
  for (const float gap : gaps) {
    const float steps = gap / step;
    if (steps > kMostGridSteps) continue;
    const bool whole = std::abs(steps - std::round(steps)) < kGridTolerance * std::round(steps);
    strays += static_cast<int>(!whole);
    singles += static_cast<int>(whole && std::round(steps) == 1);
  }
  return singles >= kFewestGridGaps && strays <= 1;  // A clip level need not be on the grid.
}

}  // namespace

float QuantiserStep(const Trace& trace, Frame begin, Frame end) {
  const float level = std::abs(trace[begin]);
  std::array<float, kStepSearchValues> values{level};
  std::size_t count = 1;
  Extremes slopes;
  const Frame first = std::max(begin - kStepSearchFrames, trace.begin() + 1);
  for (Frame frame = std::min(end + kFramesAhead, trace.end()) - 1;
       frame >= first && count < values.size(); --frame) {
    const float magnitude = std::abs(trace[frame]);
    // Companding makes the steps finer further down.
    if (magnitude <= level / 3 || magnitude == level) continue;
    values[count++] = magnitude;
    const float slope = std::abs(trace[frame] - trace[frame - 1]);
    if (std::abs(trace[frame - 1]) != level) slopes = slopes.With({slope, slope});
  }
  const float finest = kFinestStep * level;
  // A steady ramp has even gaps that are no grid. Its slopes differ by whole steps.
  const bool ramp =
      count >= kFewestRampValues && slopes.highest > 0 && slopes.highest < 1.5F * slopes.lowest;
  const float spread = slopes.highest - slopes.lowest;
  const bool telling = spread > finest / 4 || slopes.highest * kFewestRampValues < level;
  float step = ramp && telling ? spread : level;
  std::span<float> multiples(values.data(), count);
  // Differences of multiples are smaller multiples, as in Euclid's algorithm.
  for (int round = 0; round < kEuclidRounds; ++round) {
    multiples = Gaps(multiples, finest / 4);
    for (const float multiple : multiples) step = std::min(step, multiple);
    if (step <= finest || (!ramp && AreOnGrid(multiples, step))) break;
  }
  return std::max(step, finest);
}

}  // namespace fsedeclip
