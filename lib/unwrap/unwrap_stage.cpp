// SPDX-License-Identifier: LGPL-2.1-or-later
#include "unwrap/unwrap_stage.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/scan_kernels.h"
#include "unwrap/wrap_search.h"

namespace fsedeclip {
namespace {

constexpr double kPeakCellMs = 16;
constexpr Frame kPeakCells = 50;
constexpr float kLeastLevel = 0.01F;  // Under this, steps between a few values look like jumps.
constexpr float kNearlyFullScale = 0.99F;
constexpr float kKinkShare = 0.5F;
constexpr double kLikelyMs = 2000;

// All of these are in levels. A jump is a wrap if, once undone, it is a step like those around it.
constexpr Frame kContextFrames = 8;
constexpr float kMostStepRatio = 2;
constexpr float kStepSlack = 0.02F;
constexpr double kAroundMs = 10;
constexpr float kSteepestStep = 0.45F;
constexpr float kSteepestLikelyStep = 0.7F;
constexpr float kMiddle = 0.1F;
constexpr double kLongestRiseMs = 25;
// A round peak of any height keeps more than this once wrapped. The audio between two clicks does
// not.
constexpr float kLeastRms = 0.3F;

// Holds a few pitch periods, and enough samples to fit a predictor.
constexpr double kSearchMs = 21;
constexpr Frame kShortestSearchFrames = 256;
constexpr Frame kUnsureFrames = 2;

}  // namespace

struct UnwrapStage::View {
  [[nodiscard]] float At(Frame frame) const { return samples[std::clamp(frame, begin, end - 1)]; }
  // 1 where the signal leaves through the top, -1 through the bottom, else 0.
  [[nodiscard]] int Turn(Frame frame) const {
    const float step = At(frame) - At(frame - 1);
    return static_cast<int>(step < -level) - static_cast<int>(step > level);
  }
  // The step onto `frame`, had the audio wrapped at `rail`.
  [[nodiscard]] float Step(Frame frame, float rail) const {
    return At(frame) - At(frame - 1) + kWrapModulus * rail * static_cast<float>(Turn(frame));
  }
  // Whether the frames in [first, last) hold a plateau at the level on the side of `sign`.
  [[nodiscard]] bool HasPlateau(Frame first, Frame last, float sign) const {
    for (Frame frame = first; frame < last; ++frame) {
      if (At(frame) == At(frame - 1) && sign * At(frame) > kNearlyFullScale * level) return true;
    }
    return false;
  }

  // The steepest step in [first, last) once every jump is undone, in levels. Heavy clipping also
  // leaps from one level to the other, but with edges of every steepness.
  [[nodiscard]] float SteepestStep(Frame first, Frame last) const {
    float steepest = 0;
    for (Frame frame = std::max(first, begin + 1); frame < std::min(last, end); ++frame) {
      const float step = std::abs(samples[frame] - samples[frame - 1]);
      steepest = std::max(steepest, std::min(step, kWrapModulus * level - step));
    }
    return steepest / level;
  }

  // Whether undoing the jump onto `frame` leaves a step like those around it.
  [[nodiscard]] bool UnwrapsSmoothly(Frame frame) const {
    const float usual = std::max(SteepestStep(frame - kContextFrames, frame),
                                 SteepestStep(frame + 1, frame + kContextFrames));
    return std::abs(Step(frame, level)) < (kMostStepRatio * usual + kStepSlack) * level;
  }

  // The level at which the jumps in [first, last) wrapped. The peak lies a little under it, and it
  // is full scale unless that would leave clearly larger kinks.
  [[nodiscard]] float Rail(Frame first, Frame last) const {
    const auto kinks = [&](float rail) {
      float sum = 0;
      for (Frame at = first; at < last; ++at) {
        if (Turn(at) != 0)
          sum += std::abs(Step(at - 1, rail) - 2 * Step(at, rail) + Step(at + 1, rail));
      }
      return sum;
    };
    return level <= 1 && (level > kNearlyFullScale || kKinkShare * kinks(1) < kinks(level)) ? 1
                                                                                            : level;
  }

  const RingBuffer<float>& samples;
  Frame begin;
  Frame end;
  float level;
};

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

  const Frame end = step.audio_end - (step.audio_end < step.end ? 0 : kContextFrames);
  if (examined_end_ >= end) return;
  const Frame begin = std::exchange(examined_end_, end);
  if (!is_enabled || level < kLeastLevel ||
      LargestStep(input.samples.Span(begin - 1, end)) <= level)
    return;
  const View view{input.samples, std::max<Frame>(step.history_begin, 0), step.audio_end, level};
  bool is_smooth = false;
  const Frame around_frames = FramesIn(kAroundMs, rate_hz_);
  for (Frame jump = begin, around_end = 0; jump < end; ++jump) {
    if (view.Turn(jump) == 0) continue;
    if (jump >= around_end) {
      around_end = jump + around_frames / 4;
      is_smooth = view.SteepestStep(jump - around_frames, jump + around_frames / 2) <
                  (jump < likely_end_ ? kSteepestLikelyStep : kSteepestStep);
    }
    if (is_smooth && view.UnwrapsSmoothly(jump)) {
      FollowJump(view, jump, step.due_begin);
      continue;
    }
    turns_ = 0;
    if (jump >= searched_end_) Search(view, jump, step.due_begin);
  }
}

void UnwrapStage::FollowJump(const View& view, Frame jump, Frame due_begin) {
  const int turn = view.Turn(jump);
  if (turns_ == 0 || peak_begin_ < due_begin) {
    peak_begin_ = jump;
    turns_ = RisesFromTheMiddle(view, jump) ? turn : 0;
  } else if (turns_ += turn; turns_ == 0 && !view.HasPlateau(jump + 1, jump + kContextFrames,
                                                             static_cast<float>(-turn))) {
    PutBackPeak(view, peak_begin_, jump);
  }
}

// Tells a wrapped peak from the audio between two of them, which also lies between two jumps.
bool UnwrapStage::RisesFromTheMiddle(const View& view, Frame jump) const {
  const float direction = static_cast<float>(view.Turn(jump)) / view.level;
  const auto at = [&](Frame frame) { return direction * unwrapped_.samples[frame]; };
  const Frame first = std::max(view.begin, jump - FramesIn(kLongestRiseMs, rate_hz_));
  for (Frame frame = jump - 1; frame >= first; --frame) {
    // Audio that rests on the level has not wrapped there.
    if (at(frame) < kMiddle)
      return !view.HasPlateau(frame, jump, static_cast<float>(view.Turn(jump)));
    if (std::abs(at(frame) - at(frame - 1)) > kSteepestLikelyStep) return false;
  }
  return false;
}

void UnwrapStage::PutBackPeak(const View& view, Frame begin, Frame end) {
  const float rail = view.Rail(begin, end + 1);
  if (end - begin == 1 && !IsCredible(rail, begin)) return;
  const std::span<const float> peak = view.samples.Span(begin, end);
  // A first peak is a small one.
  const auto sign = static_cast<float>(view.Turn(begin));
  if (begin >= likely_end_ && ExtremesOf(peak).Towards(sign) > 0) return;
  if (std::sqrt(Dot(peak, peak.data()) / static_cast<float>(peak.size())) < kLeastRms * rail)
    return;
  int turns = 0;
  for (Frame frame = begin; frame < end; ++frame) {
    turns += view.Turn(frame);
    PutBack(view, frame, turns, rail);
  }
}

void UnwrapStage::Search(const View& view, Frame jump, Frame due_begin) {
  const Frame frames =
      std::clamp<Frame>(FramesIn(kSearchMs, rate_hz_), kShortestSearchFrames, kLongestWrapSearch);
  const Frame end = std::min(view.end, std::max(jump + frames / 2, view.begin + frames));
  const Frame begin = std::max(view.begin, end - frames);
  const bool is_likely = begin < likely_end_;
  std::array<float, kLongestWrapSearch> scaled;
  // Loud, bright audio is full of jumps. Pausing keeps its cost down.
  searched_end_ = end + (is_likely ? 0 : frames / 2);
  if (!is_likely && (view.HasPlateau(begin, end, 1) || view.HasPlateau(begin, end, -1))) return;
  const float level = view.Rail(begin + 1, end);
  int jumps = 0;
  for (Frame frame = begin; frame < end; ++frame) {
    scaled[frame - begin] = view.samples[frame] / level;
    jumps += std::abs(view.Turn(frame));
  }
  if (jumps <= 2 && !IsCredible(level, begin)) return;
  // The turns at either end have little beside them to confirm them.
  const Frame margin = frames / 16;
  if (is_likely) searched_end_ -= margin;
  Turns turns;
  if (!SearchForWraps(std::span(scaled).first(end - begin), is_likely, turns)) return;

  const auto turns_at = [&](Frame frame) { return turns[static_cast<std::size_t>(frame - begin)]; };
  Frame first = std::max(begin + margin, due_begin - 1);
  Frame last = end - kUnsureFrames;
  while (first < last && turns_at(first) != 0) ++first;
  while (first < last && turns_at(last) != 0) --last;
  for (Frame frame = first + 1; frame < last; ++frame) {
    if (turns_at(frame) != 0 || unwrapped_.marks[frame] != Mark::kValid) {
      PutBack(view, frame, turns_at(frame), level);
    }
  }
  searched_end_ = std::min(end - margin, last);
}

void UnwrapStage::PutBack(const View& view, Frame frame, int turns, float level) {
  const float offset = kWrapModulus * level * static_cast<float>(turns);
  unwrapped_.marks.Set(frame, turns != 0 ? Mark::kCorrected : Mark::kValid);
  unwrapped_.offsets[frame] = offset;
  unwrapped_.samples[frame] = view.samples[frame] + offset;
  unwrapped_.revised_begin = std::min(unwrapped_.revised_begin, frame);
  unwrapped_.level = level;
  unwrapped_.recent_peak = std::max(unwrapped_.recent_peak, std::abs(unwrapped_.samples[frame]));
  likely_end_ = frame + FramesIn(kLikelyMs, rate_hz_);
}

}  // namespace fsedeclip
