// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/dithered_rail.h"

#include <algorithm>
#include <cmath>

#include "detect/flank.h"

namespace fsedeclip {
namespace {

// The ripple may be that of 16-bit dither, within these shares of the level.
constexpr float kDitherRange = 4.5F / 32768;
constexpr float kLeastDepth = 0.001F;
constexpr float kMostDepth = 0.02F;
constexpr Frame kShortestTop = 8;
constexpr Frame kFramesPerTurn = 4;   // Dither changes direction at least this often.
constexpr float kLeastSlope = 8;      // In ripples per frame.
constexpr float kProof = 30;          // In nats, as for a flat rail.
constexpr float kLeastLoss = 0.015F;  // Of the level. A fast limiter may shave as much off.

}  // namespace

void DitheredRail::Examine(const Trace& trace, const Stretch& stretch) {
  const float ceiling = stretch.ceiling;
  if (ceiling <= 0 || (level_ > 0 && ceiling >= level_ - 2 * ripple_)) return;
  const float least =
      ceiling - std::clamp(kDitherRange, kLeastDepth * ceiling, kMostDepth * ceiling);
  if (stretch.peak < least) return;
  Frame frame = std::max(stretch.begin, trace.begin());
  for (; (frame = trace.NextReaching(frame, stretch.end, least)) < stretch.end; ++frame) {
    if (trace.Clamped(frame + 1) >= least) continue;
    Frame begin = frame;
    while (begin > trace.begin() && trace[begin - 1] >= least) --begin;
    if (frame + 1 - begin >= kShortestTop) Weigh(trace, begin, frame + 1);
  }
}

void DitheredRail::Weigh(const Trace& trace, Frame begin, Frame end) {
  // The first and the last sample may still be on a flank.
  float lowest = trace[begin + 1];
  float highest = lowest;
  float last_step = 0;
  Frame turns = 0;
  for (Frame frame = begin + 2; frame < end - 1; ++frame) {
    const float step = trace[frame] - trace[frame - 1];
    if (step == 0) continue;
    turns += static_cast<Frame>(step * last_step < 0);
    last_step = step;
    lowest = std::min(lowest, trace[frame]);
    highest = std::max(highest, trace[frame]);
  }
  if (turns * kFramesPerTurn < end - begin) return;
  const float ripple = highest - lowest;
  const float slope = (lowest - std::max(trace.Clamped(begin - 2), trace.Clamped(end + 1))) / 2;
  if (slope < kLeastSlope * ripple ||
      static_cast<float>(end - begin - 2) * std::log(slope / (2 * ripple)) < kProof ||
      MissingHeight(end - begin, 1.5F, 2 * slope) < kLeastLoss * lowest ||
      HasCliff(trace, begin, end, rate_hz_)) {
    return;
  }
  level_ = (lowest + highest) / 2;
  ripple_ = ripple;
  // The proof also covers the peaks before it, back to a higher sample.
  marked_end_ = begin;
  while (marked_end_ > trace.begin() && trace[marked_end_ - 1] <= level_ + 2 * ripple)
    --marked_end_;
}

float DitheredRail::Mark(const Trace& trace) {
  if (level_ == 0) return 0;
  // One top does not show the whole range of the dither.
  const float least = level_ - 2 * ripple_;
  const float most = level_ + 2 * ripple_;
  float marked_level = 0;
  Frame frame = std::max(marked_end_, trace.begin() + 1);
  for (; (frame = trace.NextReaching(frame, trace.end(), least)) < trace.end(); ++frame) {
    if (trace[frame] > most) {
      if (trace[frame - 1] >= least) trace.TakeBack(frame - 1);
      level_ = 0;
      break;
    }
    if (!trace.IsValid(frame) || trace[frame - 1] > most) continue;
    trace.MarkClipped(frame, std::min(trace[frame], level_));
    marked_level = level_;
  }
  marked_end_ = frame;
  return marked_level;
}

}  // namespace fsedeclip
