// SPDX-License-Identifier: LGPL-2.1-or-later
#include "unwrap/unwrap_stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fsedeclip {
namespace {

constexpr double kPeakCellMs = 16;
constexpr Frame kPeakCells = 50;
constexpr float kLoudestSeconds = 20;
constexpr float kPauseShare = 0.05F;
constexpr float kLeastLevel = 0.01F;  // Under this, steps between a few values look like jumps.
// For this long after a wrap, the next has these log-odds to start with.
constexpr double kLikelyMs = 2000;
constexpr float kLikelyOdds = 5;
// A search holds the longest peak, and enough samples to fit a predictor.
constexpr double kSearchMs = 30;
constexpr Frame kShortestSearchFrames = 256;
// The turns at either end of it have little beside them to confirm them.
constexpr Frame kUnsureFrames = 16;

}  // namespace

UnwrapStage::UnwrapStage(int rate_hz, Frame kept_frames)
    : rate_hz_(rate_hz), unwrapped_(kept_frames), recent_peak_(kPeakCells) {}

void UnwrapStage::Run(const Input& input, const Step& step, bool is_enabled) {
  const std::span<const float> fresh = input.samples.Span(step.new_begin, step.end);
  std::ranges::copy(fresh, unwrapped_.samples.Extend(std::ssize(fresh)).begin());
  unwrapped_.marks.Extend(std::ssize(fresh));
  unwrapped_.revised_begin = step.new_begin;
  unwrapped_.newest = ExtremesOf(fresh);
  const float level =
      recent_peak_.Add(step.end / FramesIn(kPeakCellMs, rate_hz_), unwrapped_.newest.peak());
  unwrapped_.recent_peak = step.end < likely_end_ ? std::max(unwrapped_.recent_peak, level) : level;
  const float seconds = static_cast<float>(fresh.size()) / static_cast<float>(rate_hz_);
  unwrapped_.loudest = std::max(level, (1 - seconds / kLoudestSeconds) * unwrapped_.loudest);
  const bool was_quiet = std::exchange(is_quiet_, level < kPauseShare * unwrapped_.loudest);
  unwrapped_.has_paused = is_quiet_ != was_quiet;

  settled_end_ = std::max(settled_end_, step.due_begin);
  while (settled_end_ < step.audio_end && is_enabled && level >= kLeastLevel) {
    const Frame before = settled_end_ - 1;
    settled_end_ =
        before + static_cast<Frame>(FirstJump(input.samples.Span(before, step.audio_end), level));
    if (settled_end_ < step.audio_end && !Settle(input, step, settled_end_, level)) return;
  }
  settled_end_ = std::max(settled_end_, step.audio_end);
}

bool UnwrapStage::Settle(const Input& input, const Step& step, Frame jump, float level) {
  const Frame frames = std::clamp<Frame>(FramesIn(kSearchMs, rate_hz_), kShortestSearchFrames,
                                         LinearPredictor::kMostSamples);
  const Frame first_known = std::max<Frame>(step.history_begin, 0);
  const Frame wanted_end = std::max(jump - frames / 8, first_known) + frames;
  const Frame end = std::min(wanted_end, step.audio_end);
  const Frame begin = std::max(first_known, end - frames);
  const bool is_likely = jump < likely_end_;
  const bool can_wait = end < wanted_end && jump >= step.due_end;
  // The later stages should not hear a wrap for long, but a first one needs all the evidence.
  if ((can_wait && !is_likely) || end - begin <= 2 * kUnsureFrames) return false;

  search_.Run(input.samples.Span(begin, end), level, rate_hz_);
  search_end_ = end;
  if (search_.log_odds() + (is_likely ? kLikelyOdds : 0) <= 0) {
    // Loud, bright audio is full of jumps. Pausing keeps its cost down.
    if (!can_wait) settled_end_ = end + (is_likely ? 0 : frames / 2);
    return !can_wait;
  }
  const auto turns_at = [&](Frame frame) { return search_.turns(frame - begin); };
  Frame first = std::max(std::min(begin + kUnsureFrames, jump), step.due_begin) - 1;
  Frame last = std::max(end - kUnsureFrames, first);
  while (first < last && turns_at(first) != 0) ++first;
  while (first < last && turns_at(last) != 0) --last;
  for (Frame frame = first + 1; frame < last; ++frame) {
    if (turns_at(frame) != 0 || unwrapped_.marks[frame] != Mark::kValid)
      PutBack(input, frame, turns_at(frame));
  }
  if (last < jump && can_wait) return false;
  settled_end_ = std::max(last, jump) + 1;
  return true;
}

void UnwrapStage::PutBack(const Input& input, Frame frame, int turns) {
  const float offset = 2 * search_.rail() * static_cast<float>(turns);
  unwrapped_.marks.Set(frame, turns != 0 ? Mark::kCorrected : Mark::kValid);
  unwrapped_.offsets[frame] = offset;
  unwrapped_.samples[frame] = input.samples[frame] + offset;
  unwrapped_.revised_begin = std::min(unwrapped_.revised_begin, frame);
  unwrapped_.level = search_.rail();
  unwrapped_.recent_peak = std::max(unwrapped_.recent_peak, std::abs(unwrapped_.samples[frame]));
  likely_end_ = frame + FramesIn(kLikelyMs, rate_hz_);
}

}  // namespace fsedeclip
