// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/quantiser.h"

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

}  // namespace

float QuantiserStep(const Trace& trace, Frame begin, Frame end) {
  const float level = std::abs(trace[begin]);
  std::array<float, kStepSearchValues> values{level};
  std::size_t count = 1;
  const Frame last = std::min(end + 4, trace.end()) - 1;
  const Frame first = std::max(begin - kStepSearchFrames, trace.begin());
  for (Frame frame = last; frame >= first && count < values.size(); --frame) {
    const float magnitude = std::abs(trace[frame]);
    // Companding makes the steps finer further down.
    if (magnitude > level / 3 && magnitude != level) values[count++] = magnitude;
  }
  const float finest = kFinestStep * level;
  float step = level;
  std::span<float> multiples(values.data(), count);
  // Differences of multiples are smaller multiples, as in Euclid's algorithm.
  for (int round = 0; round < 3; ++round) {
    multiples = Gaps(multiples, finest / 4);
    for (const float multiple : multiples) step = std::min(step, multiple);
    // A gap that keeps coming back is the step itself.
    const auto is_one_step = [step](float gap) { return gap < 1.1F * step; };
    if (std::ranges::count_if(multiples, is_one_step) >= 3) break;
  }
  return std::max(step, finest);
}

}  // namespace fsedeclip
