// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/wrap_around.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>

namespace fsedeclip {
namespace {

constexpr float kModulus = 2;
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

constexpr float kMiddle = 0.1F;
// A square wave arrives with one such step and then waits.
constexpr float kEdgeStep = 0.8F;
constexpr Frame kWaitingFrames = 4;

// +1 where the signal leaves through the top, -1 through the bottom, else 0.
int Turn(const Trace& trace, Frame frame) {
  const float step = trace.Clamped(frame) - trace.Clamped(frame - 1);
  return static_cast<int>(step < -kModulus / 2) - static_cast<int>(step > kModulus / 2);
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
    if (std::abs(trace.Clamped(at)) > kModulus / 2) return false;
    steps[i] =
        trace.Clamped(at) - trace.Clamped(at - 1) + kModulus * static_cast<float>(Turn(trace, at));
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

// Tells a wrapped peak from the audio between two of them, which also lies between two jumps.
bool WrapAround::RisesFromTheMiddle(const Channel& channel, const Trace& trace, Frame begin) const {
  const auto direction = static_cast<float>(Turn(trace, begin));
  const auto at = [&](Frame frame) {
    const bool corrected = channel.marks[frame] == Mark::kCorrected;
    return direction * (corrected ? channel.estimate[frame] : trace[frame]);
  };
  const Frame first = std::max(trace.begin(), begin - FramesIn(kLongestPeakMs, rate_hz_));
  for (Frame frame = begin - 1; frame >= first; --frame) {
    if (at(frame) < kMiddle) return true;
    const float step = frame > first ? std::abs(at(frame) - at(frame - 1)) : 0;
    if (step > (begin - frame > kWaitingFrames ? kEdgeStep : kModulus / 2)) return false;
  }
  return false;
}

void WrapAround::Examine(Channel& channel, const Trace& trace, const Stretch& stretch,
                         Frame due_begin, Levels& levels) {
  for (Frame frame = stretch.begin; frame < stretch.end; ++frame) {
    const int turn = Turn(trace, frame);
    if (turn == 0) continue;
    const bool open =
        turns_ != 0 && begin_ >= due_begin && frame - begin_ <= FramesIn(kLongestPeakMs, rate_hz_);
    const bool plain = UnwrapsSmoothly(trace, frame, kStrict);
    if (!plain && !(frame < lenient_end_ && UnwrapsSmoothly(trace, frame, kLenient))) {
      turns_ = 0;
    } else if (!open) {
      begin_ = frame;
      turns_ = RisesFromTheMiddle(channel, trace, frame) ? turn : 0;
    } else if (turns_ += turn; turns_ == 0) {
      int turns = 0;
      for (Frame wrapped = begin_; wrapped < frame; ++wrapped) {
        turns += Turn(trace, wrapped);
        channel.Correct(wrapped, kModulus * static_cast<float>(turns));
      }
      (turn < 0 ? levels.positive : levels.negative) = -turn;
      if (plain) lenient_end_ = frame + FramesIn(kLenienceMs, rate_hz_);
    }
  }
}

}  // namespace fsedeclip
