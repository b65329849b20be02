// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/trapezoids.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fsedeclip {
namespace {

constexpr double kJudgedMs = 100;
// A round wave that loses this share of its samples passes between the levels at an even pace.
constexpr float kLeastLostShare = 0.7F;
constexpr float kUsualSlowing = 0.1F;
constexpr float kClearSlowing = 0.2F;
constexpr float kMostExcess = 0.35F;  // Of the clip level.
constexpr Frame kShortestFlank = 4;

// How much slower both ends of the flank [begin, end) are than the whole, from -1 to 1.
float Slowing(const Channel& channel, Frame begin, Frame end) {
  const Frame steps = end - 1 - begin;
  const Frame reach = std::max<Frame>(steps / 5, 1);
  const auto slope = [&](Frame from, Frame frames) {
    return (channel.samples[from + frames] - channel.samples[from]) / static_cast<float>(frames);
  };
  const float whole = slope(begin, steps);
  if (whole == 0) return 0;
  const float faster_end =
      std::max(slope(begin, reach) / whole, slope(end - 1 - reach, reach) / whole);
  return std::clamp(1 - faster_end, -1.0F, 1.0F);
}

// From 0 to 1, for the audio before `end`.
float TrapezoidLikeness(const Channel& channel, Frame end, int rate_hz) {
  const Frame begin = end - FramesIn(kJudgedMs, rate_hz);
  Frame first = end;
  Frame last_end = begin;
  Frame lost = 0;
  float slowing = 0;
  float flanks = 1;  // So that a single one proves little.
  channel.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    if (!IsClipped(channel.marks[run_begin])) return;
    first = std::min(first, run_begin);
    lost += run_end - run_begin;
    const Frame flank = std::exchange(last_end, run_end);
    if (flank == begin || channel.marks[flank - 1] == channel.marks[run_begin]) return;
    if (run_begin - flank >= kShortestFlank) slowing += Slowing(channel, flank, run_begin);
    ++flanks;
  });
  if (static_cast<float>(lost) < kLeastLostShare * static_cast<float>(last_end - first)) return 0;
  return std::clamp((slowing / flanks - kUsualSlowing) / (kClearSlowing - kUsualSlowing), 0.0F,
                    1.0F);
}

}  // namespace

void TameTrapezoids(const Step& step, int rate_hz, Channel& channel) {
  const Frame begin = std::max<Frame>(step.due_begin, 0);
  if (begin >= step.due_end || channel.NextMarked(begin, step.due_end) == step.due_end) return;
  const Frame end = std::min(step.due_end + FramesIn(kJudgedMs / 2, rate_hz), step.end);
  const float likeness = TrapezoidLikeness(channel, end, rate_hz);
  if (likeness == 0) return;
  for (Frame frame = begin; frame < step.due_end; ++frame) {
    const float bound = channel.bounds[frame];
    if (!IsClipped(channel.marks[frame]) || channel.outcomes[frame] != Outcome::kRebuilt ||
        bound == 0)
      continue;
    const float excess = channel.estimate[frame] - bound;
    channel.estimate[frame] =
        bound + excess / (1 + likeness * std::abs(excess / (kMostExcess * bound)));
  }
}

}  // namespace fsedeclip
