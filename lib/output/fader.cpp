// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/fader.h"

#include <algorithm>

#include "core/step.h"

namespace fsedeclip {
namespace {

constexpr double kFadeMs = 5;

}  // namespace

Fader::Fader(int rate_hz, Frame kept_frames)
    : kept_frames_(kept_frames),
      fade_frames_(FramesIn(kFadeMs, rate_hz)),
      values_(kept_frames + fade_frames_) {}

void Fader::SetTarget(float target) {
  if (target != target_ && end_ > 0) {
    for (Frame frame = std::max(fade_end_, end_ - kept_frames_); frame < end_; ++frame) {
      values_[frame] = target_;
    }
    const float start = values_[end_ - 1];
    fade_end_ = end_ + fade_frames_;
    for (Frame frame = end_; frame < fade_end_; ++frame) {
      const float to_go =
          static_cast<float>(fade_end_ - 1 - frame) / static_cast<float>(fade_frames_);
      values_[frame] = target + (start - target) * to_go;
    }
  }
  target_ = target;
}

}  // namespace fsedeclip
