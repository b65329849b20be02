// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/trapezoids.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "learned/ramp.h"

namespace fsedeclip {
namespace {

constexpr double kJudgedMs = 100;
// A round wave that loses this share of its samples passes between the levels at an even pace.
constexpr float kLeastLostShare = 0.7F;
constexpr double kUsualSlowing = 0.1;
constexpr double kClearSlowing = 0.2;
constexpr double kMostExcess = 0.35;  // Of the clip level.
constexpr Frame kShortestFlank = 4;

// Rough clipping blurs the flanks. They say little of a top that is much longer than a voice's,
// and nothing where short tops follow each other with a few samples between them.
constexpr double kAroundMs = 50;
constexpr double kUsualTopMs = 1.5;
constexpr double kLongTopMs = 3.5;
constexpr double kUsualGapMs = 0.25;
constexpr double kNarrowGapMs = 0.15;
constexpr double kShortTopMs = 0.85;
constexpr double kVeryShortTopMs = 0.7;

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
double TrapezoidLikeness(const Channel& channel, Frame end, int rate_hz) {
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
  return Ramp(slowing / flanks, kUsualSlowing, kClearSlowing);
}

// From 0 to 1, for the audio before `end`.
double FlankBlindness(const Channel& channel, Frame end, int rate_hz) {
  double runs = 1;
  double lost_ms = 0;
  double squares = 0;
  channel.ForEachRun(end - FramesIn(kAroundMs, rate_hz), end, [&](Frame run_begin, Frame run_end) {
    if (!IsClipped(channel.marks[run_begin])) return;
    const double run_ms = 1000 * static_cast<double>(run_end - run_begin) / rate_hz;
    ++runs;
    lost_ms += run_ms;
    squares += run_ms * run_ms;
  });
  if (lost_ms == 0) return 0;
  const double top_ms = squares / lost_ms;
  const double gap_ms = (kAroundMs - lost_ms) / runs;
  return Ramp(top_ms, kUsualTopMs, kLongTopMs) +
         Ramp(gap_ms, kUsualGapMs, kNarrowGapMs) * Ramp(top_ms, kShortTopMs, kVeryShortTopMs);
}

}  // namespace

void TameTrapezoids(const Advice& advice, const Step& step, int rate_hz, Channel& channel) {
  const Frame begin = std::max<Frame>(step.due_begin, 0);
  if (begin >= step.due_end || channel.NextMarked(begin, step.due_end) == step.due_end) return;
  const auto centred = [&](double window_ms) {
    return std::min(step.due_end + FramesIn(window_ms / 2, rate_hz), step.end);
  };
  // A peak rises by less than the clip level over its stiffness.
  const double flat_stiffness =
      TrapezoidLikeness(channel, centred(kJudgedMs), rate_hz) / kMostExcess;
  const double blindness =
      begin < advice.advised_end ? FlankBlindness(channel, centred(kAroundMs), rate_hz) : 0;
  if (flat_stiffness + blindness == 0) return;
  for (Frame frame = begin; frame < step.due_end; ++frame) {
    const float sample = channel.samples[frame];
    if (!IsClipped(channel.marks[frame]) || channel.outcomes[frame] != Outcome::kRebuilt ||
        sample == 0)
      continue;
    const bool is_rough = advice.roles[frame] == Advice::Role::kOwns;
    const auto stiffness = static_cast<float>(flat_stiffness + (is_rough ? blindness : 0));
    const float rise = channel.estimate[frame] - sample;
    channel.estimate[frame] =
        channel.BeyondBound(frame, sample + rise / (1 + stiffness * std::abs(rise / sample)));
  }
}

}  // namespace fsedeclip
