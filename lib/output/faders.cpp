// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/faders.h"

#include <algorithm>
#include <cmath>

#include "core/step.h"

namespace fsedeclip {
namespace {

constexpr double kFadeMs = 5;

}  // namespace

Fader::Fader(Frame kept_frames, Frame fade_frames)
    : values_(kept_frames + fade_frames), kept_frames_(kept_frames), fade_frames_(fade_frames) {}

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

void Fader::Reset() {
  end_ = 0;
  fade_end_ = 0;
}

Faders::Faders(int rate_hz, Frame kept_frames)
    : gain(kept_frames, FramesIn(kFadeMs, rate_hz)),
      bypass(kept_frames, FramesIn(kFadeMs, rate_hz)),
      difference(kept_frames, FramesIn(kFadeMs, rate_hz)) {}

void Faders::Set(const Controls& controls) {
  gain.SetTarget(static_cast<float>(std::pow(10.0, controls.gain_db / 20)));
  bypass.SetTarget(controls.bypass ? 1 : 0);
  difference.SetTarget(controls.monitor == Monitor::kDifference ? 1 : 0);
}

void Faders::Extend(Frame frames) {
  for (Fader* fader : {&gain, &bypass, &difference}) fader->Extend(frames);
}

void Faders::Reset() {
  for (Fader* fader : {&gain, &bypass, &difference}) fader->Reset();
}

}  // namespace fsedeclip
