// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/detector.h"

#include <algorithm>

#include "detect/flank.h"

namespace fsedeclip {
namespace {

// Longer than the repair's blocks reach back at the default look-ahead.
constexpr double kHistoryMs = 100;
// Short enough that most stretches hold no high peak, long enough for SIMD.
constexpr Frame kStretchFrames = 64;
constexpr float kLargest16BitSample = 32767.0F / 32768.0F;

// Integer formats stop one step short of +1.
float ThresholdLevel(double threshold) {
  const auto level = static_cast<float>(threshold);
  return level <= 1 ? std::min(level, kLargest16BitSample) : level;
}

bool MarkBeyond(const Trace& trace, Frame begin, float threshold) {
  bool marked = false;
  const Frame end = trace.end();
  for (Frame frame = begin; (frame = trace.NextReaching(frame, end, threshold)) < end; ++frame) {
    trace.MarkClipped(frame, trace[frame]);
    marked = true;
  }
  return marked;
}

}  // namespace

Frame Detector::HistoryFrames(int rate_hz) { return FramesIn(kHistoryMs, rate_hz); }

Detector::Detector(int rate_hz)
    : rate_hz_(rate_hz),
      envelope_(rate_hz),
      wrap_around_(rate_hz),
      saturation_(rate_hz),
      sides_{Side(rate_hz), Side(rate_hz)} {}

void Detector::Reset() { *this = Detector(rate_hz_); }

void Detector::Detect(Channel& channel, const Step& step, const Controls& controls) {
  levels_ = {};
  const Frame begin = std::max<Frame>(step.due_begin - HistoryFrames(rate_hz_), 0);
  if (step.audio_end <= begin) return;
  const Traces traces{Trace(channel, Mark::kClippedHigh, begin, step.audio_end),
                      Trace(channel, Mark::kClippedLow, begin, step.audio_end)};
  sides_[0].threshold = ThresholdLevel(controls.threshold);
  sides_[1].threshold = controls.negative_threshold > 0
                            ? ThresholdLevel(controls.negative_threshold)
                            : sides_[0].threshold;

  const auto sensitivity = static_cast<float>(controls.sensitivity);
  const float ceiling = saturation_.Undo(channel, step, IsAutomatic() ? sensitivity : 0);
  if (saturation_.IsEngaged()) {
    channel.exact_end = step.end;
    if (ceiling > 0) levels_ = {ceiling, -ceiling};
    sides_ = {Side(rate_hz_), Side(rate_hz_)};
    examined_end_ = step.audio_end;
    return;
  }
  Examine(channel, traces, step);
  const bool unwrapped = levels_.positive != 0 || levels_.negative != 0;
  if (unwrapped) channel.exact_end = step.end + HistoryFrames(rate_hz_);
  const float upper = MarkSide(sides_[0], traces[0], step);
  const float lower = MarkSide(sides_[1], traces[1], step);
  if (upper != 0) levels_.positive = upper;
  if (lower != 0) levels_.negative = -lower;
}

void Detector::Examine(Channel& channel, const Traces& traces, const Step& step) {
  const bool draining = step.audio_end < step.end;
  const Frame end = step.audio_end - (draining ? 0 : FlankFrames(rate_hz_));
  while (examined_end_ < end) {
    const Frame begin = examined_end_;
    examined_end_ = std::min(begin + kStretchFrames, end);
    const Extremes now = ExtremesOf(channel.samples.Span(begin, examined_end_));
    const Extremes lately = envelope_.Follow(now, examined_end_ - begin);
    const Stretch upper{begin, examined_end_, now.highest, lately.highest, lately.lowest};
    const Stretch lower{begin, examined_end_, -now.lowest, -lately.lowest, -lately.highest};
    for (std::size_t side = 0; side < 2; ++side) {
      if (sides_[side].threshold > 0) continue;
      const Stretch& stretch = side == 0 ? upper : lower;
      sides_[side].flat.Examine(traces[side], stretch, sides_[1 - side].flat);
      sides_[side].dithered.Examine(traces[side], stretch);
    }
    sides_[0].flat.Mirror(traces[0], examined_end_, sides_[1].flat);
    sides_[1].flat.Mirror(traces[1], examined_end_, sides_[0].flat);

    const float previous = traces[0].Clamped(begin - 1);
    const Extremes joined = now.With({previous, previous});
    if (joined.highest - joined.lowest > 1 && IsAutomatic()) {
      wrap_around_.Examine(channel, traces[0], upper, step.due_begin, levels_);
    }
  }
}

// Returns the level at which it marked, or 0.
float Detector::MarkSide(Side& side, const Trace& trace, const Step& step) {
  if (side.threshold > 0) {
    side.flat = FlatRail(rate_hz_);
    side.dithered = DitheredRail(rate_hz_);
    return MarkBeyond(trace, step.new_begin, side.threshold) ? side.threshold : 0;
  }
  side.flat.MarkUpTo(trace, trace.end());
  const float flat_level = side.flat.TakeMarkedLevel();
  const float dithered_level = side.dithered.Mark(trace);
  return flat_level != 0 ? flat_level : dithered_level;
}

}  // namespace fsedeclip
