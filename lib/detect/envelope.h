// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/step.h"
#include "detect/scan_kernels.h"

namespace fsedeclip {

// The extremes of the last 25 to 50 ms: at least one period of any note.
class Envelope {
 public:
  explicit Envelope(int rate_hz) : hold_frames_(FramesIn(25, rate_hz)) {}

  // Takes in the extremes of the next `frames`.
  Extremes Follow(const Extremes& next, Frame frames) {
    if (newer_frames_ >= hold_frames_) {
      older_ = newer_;
      newer_ = {};
      newer_frames_ = 0;
    }
    newer_ = newer_.With(next);
    newer_frames_ += frames;
    return newer_.With(older_);
  }

 private:
  Frame hold_frames_;
  Frame newer_frames_ = 0;
  Extremes older_;
  Extremes newer_;
};

}  // namespace fsedeclip
