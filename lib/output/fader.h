// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/sparse_buffer.h"

namespace fsedeclip {

// One value for each frame, which glides to a new target so that a change does not click.
class Fader {
 public:
  Fader(int rate_hz, Frame kept_frames);

  // Before the first frame there is nothing to glide from, so the value jumps.
  void SetTarget(float target);
  void Extend(Frame frames) { end_ += frames; }
  void Reset() { end_ = fade_end_ = 0; }

  float operator[](Frame frame) const { return frame < fade_end_ ? values_[frame] : target_; }
  // True only if every frame from `begin` on holds `value`.
  [[nodiscard]] bool StaysAt(float value, Frame begin) const {
    return value == target_ && begin >= fade_end_;
  }

 private:
  Frame kept_frames_;
  Frame fade_frames_;
  SparseBuffer<float> values_;
  Frame end_ = 0;
  Frame fade_end_ = 0;
  float target_ = 0;
};

}  // namespace fsedeclip
