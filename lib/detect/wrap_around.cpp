// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/wrap_around.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>

#include "detect/wrap_search.h"

namespace fsedeclip {
namespace {

constexpr double kLongestPeakMs = 25;

constexpr Frame kContextFrames = 8;  // Steps on either side of a jump.
using Steps = std::array<float, 2 * kContextFrames + 1>;
constexpr int kHighestDifference = 4;
// The bend that is left at a jump may be this many times the sharpest one nearby.
constexpr float kMostKink = 3;

struct Allowance {
  float roughness;  // RMS of the smoothest difference. Full-scale white noise has over 1.
  float kink;       // On top of kMostKink.
};
constexpr Allowance kStrict{.roughness = 0.2F, .kink = 0.02F};
// Audio that has just wrapped is likely to do so again.
constexpr Allowance kLenient{.roughness = 0.5F, .kink = 0.3F};
constexpr double kLenienceMs = 2000;
// Where the rails are crowded, only a tone is taken for wrapped.
constexpr Allowance kTonal{.roughness = 0.02F, .kink = 0.002F};
constexpr float kSharpestTonalBend = 0.15F;
// A sharper bend inside a peak may be a jump that a steep slope has hidden.
constexpr float kSharpestBendInPeak = 0.8F;

constexpr double kSurveyMs = 80;  // Of the audio around a jump, for the shape of its rails.
constexpr float kFlatTopShare = 0.999F;

constexpr float kMiddle = 0.1F;
// A square wave arrives with one such step and then waits.
constexpr float kEdgeStep = 0.8F;
constexpr Frame kWaitingFrames = 4;

// Holds a few pitch periods, and enough samples to fit a predictor.
constexpr double kSearchMs = 21;
constexpr Frame kShortestSearchFrames = 256;
constexpr Frame kUnsureFrames = 2;

// +1 where the signal leaves through the top, -1 through the bottom, else 0.
int Turn(const Trace& trace, Frame frame) {
  const float step = trace.Clamped(frame) - trace.Clamped(frame - 1);
  return static_cast<int>(step < -kWrapModulus / 2) - static_cast<int>(step > kWrapModulus / 2);
}

float UnwrappedStep(const Trace& trace, Frame frame) {
  return trace.Clamped(frame) - trace.Clamped(frame - 1) +
         kWrapModulus * static_cast<float>(Turn(trace, frame));
}

bool HidesAJump(const Trace& trace, Frame begin, Frame end) {
  for (Frame frame = begin; frame < end; ++frame) {
    const float bend = UnwrappedStep(trace, frame + 1) - UnwrappedStep(trace, frame);
    if (std::abs(bend) > kSharpestBendInPeak) return true;
  }
  return false;
}

std::span<float> Differences(std::span<float> values) {
  std::adjacent_difference(values.begin(), values.end(), values.begin());
  return values.subspan(1);
}

float Rms(std::span<const float> values) {
  const float energy = std::inner_product(values.begin(), values.end(), values.begin(), 0.0F);
  return std::sqrt(energy / static_cast<float>(values.size()));
}

float Largest(std::span<const float> values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  return std::max(-lowest, highest);
}

// Whether unwrapping leaves no trace of the jump onto `frame`.
bool UnwrapsSmoothly(const Trace& trace, Frame frame, const Allowance& allowance) {
  Steps steps{};
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Frame at = frame - kContextFrames + static_cast<Frame>(i);
    if (std::abs(trace.Clamped(at)) > kWrapModulus / 2) return false;
    steps[i] = UnwrappedStep(trace, at);
  }
  std::span<float> bends = Differences(steps);
  constexpr std::size_t kAside = kContextFrames - 2;
  const float usual = std::max(Largest(bends.first(kAside)), Largest(bends.last(kAside)));
  if (Largest(bends.subspan(kContextFrames - 1, 2)) > kMostKink * usual + allowance.kink)
    return false;
  // Higher differences suit brighter audio.
  for (int order = 2; order <= kHighestDifference; ++order) {
    if (Rms(bends) < allowance.roughness) return true;
    bends = Differences(bends);
  }
  return false;
}

}  // namespace

WrapAround::Rails WrapAround::RailsAround(const Channel& channel, const Trace& trace,
                                          Frame frame) const {
  const Frame frames = FramesIn(kSurveyMs, rate_hz_);
  const Frame end = std::min(trace.end(), frame + frames / 2);
  const Frame begin = std::max(trace.begin(), end - frames);
  const std::span<const float> samples = channel.samples.Span(begin, end);
  const Extremes extremes = ExtremesOf(samples);
  const float peak = std::max(extremes.highest, -extremes.lowest);
  const auto is_flat_top = [=](float first, float second) {
    return first == second && std::abs(first) > kFlatTopShare * peak;
  };
  if (peak > kWrapModulus / 2 ||
      std::ranges::adjacent_find(samples, is_flat_top) != samples.end()) {
    return Rails::kClosed;
  }
  return Crowding(samples) > kMostUsualCrowding ? Rails::kCrowded : Rails::kThin;
}

// Tells a wrapped peak from the audio between two of them, which also lies between two jumps.
bool WrapAround::RisesFromTheMiddle(const Channel& channel, const Trace& trace, Frame begin) const {
  const auto direction = static_cast<float>(Turn(trace, begin));
  const auto at = [&](Frame frame) {
    const bool corrected = channel.marks[frame] == Mark::kCorrected;
    return direction * (corrected ? channel.estimate[frame] : trace[frame]);
  };
  const Frame first = std::max(trace.begin(), begin - FramesIn(kLongestPeakMs, rate_hz_));
  for (Frame frame = begin - 1; frame >= first; --frame) {
    if (rails_ == Rails::kCrowded && frame > first && frame + 1 < begin &&
        std::abs(at(frame + 1) - 2 * at(frame) + at(frame - 1)) > kSharpestTonalBend) {
      return false;
    }
    if (at(frame) < kMiddle) return true;
    const float step = frame > first ? std::abs(at(frame) - at(frame - 1)) : 0;
    if (step > (begin - frame > kWaitingFrames ? kEdgeStep : kWrapModulus / 2)) return false;
  }
  return false;
}

void WrapAround::Examine(Channel& channel, const Trace& trace, const Stretch& stretch,
                         Frame due_begin, Levels& levels) {
  if (FollowJumps(channel, trace, stretch, due_begin, levels)) {
    Search(channel, trace, stretch, due_begin, levels);
  }
}

bool WrapAround::FollowJumps(Channel& channel, const Trace& trace, const Stretch& stretch,
                             Frame due_begin, Levels& levels) {
  bool unexplained = false;
  for (Frame frame = stretch.begin; frame < stretch.end; ++frame) {
    const int turn = Turn(trace, frame);
    if (turn == 0) continue;
    if (frame >= rails_end_) {
      rails_ = RailsAround(channel, trace, frame);
      rails_end_ = std::min(trace.end(), frame + FramesIn(kSurveyMs, rate_hz_) / 4);
    }
    if (rails_ == Rails::kClosed) {
      turns_ = 0;
      continue;
    }
    const bool thin = rails_ == Rails::kThin;
    const bool open =
        turns_ != 0 && begin_ >= due_begin && frame - begin_ <= FramesIn(kLongestPeakMs, rate_hz_);
    const bool plain = UnwrapsSmoothly(trace, frame, thin ? kStrict : kTonal);
    unexplained |= !plain && frame >= searched_end_;
    if (!plain && !(thin && frame < lenient_end_ && UnwrapsSmoothly(trace, frame, kLenient))) {
      turns_ = 0;
    } else if (!open) {
      begin_ = frame;
      turns_ = RisesFromTheMiddle(channel, trace, frame) ? turn : 0;
    } else if (turns_ += turn; turns_ == 0) {
      if (HidesAJump(trace, begin_, frame)) {
        unexplained = true;
        continue;
      }
      int turns = 0;
      for (Frame wrapped = begin_; wrapped < frame; ++wrapped) {
        turns += Turn(trace, wrapped);
        channel.Correct(wrapped, kWrapModulus * static_cast<float>(turns));
      }
      (turn < 0 ? levels.positive : levels.negative) = -turn;
      if (plain) lenient_end_ = frame + FramesIn(kLenienceMs, rate_hz_);
    }
  }
  return unexplained;
}

void WrapAround::Search(Channel& channel, const Trace& trace, const Stretch& stretch,
                        Frame due_begin, Levels& levels) {
  const Frame frames =
      std::clamp<Frame>(FramesIn(kSearchMs, rate_hz_), kShortestSearchFrames, kLongestWrapSearch);
  const Frame end =
      std::min(trace.end(), std::max(stretch.begin + frames / 2, trace.begin() + frames));
  const Frame begin = std::max(trace.begin(), end - frames);
  WrapPrior prior = begin < lenient_end_ ? WrapPrior::kLikely : WrapPrior::kUnlikely;
  if (rails_ != Rails::kThin) prior = WrapPrior::kOnlyATone;
  Turns turns;
  const WrapVerdict verdict = SearchForWraps(channel.samples.Span(begin, end), prior, turns);
  // The turns at either end have little beside them to confirm them.
  const Frame margin = frames / 16;
  // Loud, bright audio is full of jumps. Pausing keeps its cost down.
  const bool pause = verdict == WrapVerdict::kNothing && prior != WrapPrior::kLikely;
  searched_end_ = pause ? end + frames / 2 : end - margin;
  if (verdict != WrapVerdict::kWrapped) return;

  const auto turns_at = [&](Frame frame) { return turns[static_cast<std::size_t>(frame - begin)]; };
  Frame first = std::max(begin + margin, due_begin - 1);
  Frame last = end - kUnsureFrames;
  while (first < last && turns_at(first) != 0) ++first;
  while (first < last && turns_at(last) != 0) --last;
  for (Frame frame = first + 1; frame < last; ++frame) {
    const auto turn = turns_at(frame);
    if (turn != 0) {
      channel.Correct(frame, kWrapModulus * static_cast<float>(turn));
      (turn > 0 ? levels.positive : levels.negative) = turn > 0 ? 1 : -1;
    } else if (channel.marks[frame] == Mark::kCorrected &&
               std::abs(channel.bounds[frame]) >= kWrapModulus) {
      channel.Unmark(frame);
    }
  }
  searched_end_ = std::min(searched_end_, last);
  lenient_end_ = last + FramesIn(kLenienceMs, rate_hz_);
}

}  // namespace fsedeclip
