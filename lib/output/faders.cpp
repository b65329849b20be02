// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/faders.h"

#include <algorithm>
#include <cmath>

#include "core/step.h"

namespace fsedeclip {
namespace {

constexpr double kFadeMs = 5;

}  // namespace

void Fader::SetTarget(float target) {
  if (target == target_) return;
  target_ = target;
  if (values_.end() == 0) return;
  start_ = values_[values_.end() - 1];
  fade_end_ = values_.end() + fade_frames_;
}

void Fader::Extend(Frame frames) {
  const Frame begin = values_.end();
  values_.ExtendWith(frames, target_);
  for (Frame frame = begin; frame < std::min(fade_end_, values_.end()); ++frame) {
    const float to_go =
        static_cast<float>(fade_end_ - 1 - frame) / static_cast<float>(fade_frames_);
    values_[frame] = target_ + (start_ - target_) * to_go;
  }
}

void Fader::Reset() {
  values_.Reset();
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
