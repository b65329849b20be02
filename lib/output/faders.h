// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/sparse_buffer.h"
#include "fsedeclip/declipper.h"

namespace fsedeclip {

// One value for each frame, which glides to a new target so that a change does not click.
class Fader {
 public:
  Fader(Frame kept_frames, Frame fade_frames);

  // Before the first frame there is nothing to glide from, so the value jumps.
  void SetTarget(float target);
  void Extend(Frame frames) { end_ += frames; }
  void Reset();

  float operator[](Frame frame) const { return frame < fade_end_ ? values_[frame] : target_; }
  // True only if every frame from `begin` on holds `value`.
  [[nodiscard]] bool StaysAt(float value, Frame begin) const {
    return value == target_ && begin >= fade_end_;
  }

 private:
  SparseBuffer<float> values_;
  Frame kept_frames_;
  Frame fade_frames_;
  Frame end_ = 0;
  Frame fade_end_ = 0;
  float target_ = 0;
};

// The controls that shape the output, travelling beside the audio.
struct Faders {
  Faders(int rate_hz, Frame kept_frames);

  void Set(const Controls& controls);
  void Extend(Frame frames);
  void Reset();

  Fader gain;        // Linear.
  Fader bypass;      // From 0 to 1.
  Fader difference;  // From 0 to 1.
};

}  // namespace fsedeclip
