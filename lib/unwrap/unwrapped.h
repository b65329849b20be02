// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/marks.h"
#include "core/ring_buffer.h"
#include "core/scan_kernels.h"
#include "core/sparse_buffer.h"

namespace fsedeclip {

// One channel with its wrapped peaks put back.
struct Unwrapped {
  explicit Unwrapped(Frame kept_frames)
      : samples(kept_frames), marks(kept_frames), offsets(kept_frames) {}

  RingBuffer<float> samples;
  Marks marks;                  // kCorrected where a sample was put back,
  SparseBuffer<float> offsets;  // by adding this.
  Frame revised_begin = 0;      // This step wrote the frames from here on.
  Extremes newest;              // Of this step's frames, as they came.
  float recent_peak = 0;        // Of the last second or so, with what was put back.
  float loudest = 0;            // Of the last 20 s or so.
  bool has_paused = false;      // A pause, far under that, began or ended in this step.
  float level = 0;              // At which the last peak wrapped.
};

}  // namespace fsedeclip
