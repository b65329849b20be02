// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "core/marks.h"
#include "core/ring_buffer.h"

namespace fsedeclip {

// The recent past of one channel, as it came.
struct Input {
  explicit Input(Frame kept_frames)
      : exact(kept_frames), samples(kept_frames), marks(kept_frames) {}

  // Appends `frames` values that lie `stride` apart. NaN and infinity become zeros marked as such.
  template <typename Sample>
  void Append(const Sample* first, std::size_t stride, Frame frames);

  RingBuffer<double> exact;   // Holds every format, so that untouched audio is bit-exact.
  RingBuffer<float> samples;  // For analysis: within +-1e6, and zero below 1e-15.
  Marks marks;                // Only kNotFinite.
};

}  // namespace fsedeclip
