// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/detector.h"

#include <algorithm>

namespace fsedeclip {
namespace {

constexpr float kLargest16BitSample = 32767.0F / 32768.0F;

// Integer formats stop one step short of +1.
float UpperLevel(double threshold) {
  const auto level = static_cast<float>(threshold);
  return level <= 1 ? std::min(level, kLargest16BitSample) : level;
}

}  // namespace

Frame Detector::HistoryFrames(int rate_hz) { return FramesIn(100, rate_hz); }

Detector::Detector(int /*rate_hz*/, const Timing& /*timing*/) {}

void Detector::Detect(Channel& channel, const Step& step, const Controls& controls) {
  const float upper = UpperLevel(controls.threshold);
  const float lower =
      controls.negative_threshold > 0 ? UpperLevel(controls.negative_threshold) : upper;
  levels_ = {};
  for (Frame frame = step.new_begin; frame < step.audio_end; ++frame) {
    const float sample = channel.samples[frame];
    if (upper > 0 && sample >= upper) {
      channel.MarkClipped(frame, Mark::kClippedHigh, sample);
      levels_.positive = upper;
    } else if (lower > 0 && sample <= -lower) {
      channel.MarkClipped(frame, Mark::kClippedLow, sample);
      levels_.negative = -lower;
    }
  }
}

void Detector::Reset() { levels_ = {}; }

}  // namespace fsedeclip
