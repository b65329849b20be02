// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/ring_buffer.h"

namespace fsedeclip {

// The highest of the last few values, which are not negative.
class HeldPeak {
 public:
  explicit HeldPeak(Frame count) : count_(count), values_(count) {}

  // Raises the value at `position`, which starts at 0. Returns the peak.
  float Add(Frame position, float value);
  void Reset();

 private:
  Frame count_;
  RingBuffer<float> values_;
  float peak_ = 0;
  Frame peak_position_ = 0;
};

}  // namespace fsedeclip
