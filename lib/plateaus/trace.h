// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>

#include "core/ring_buffer.h"
#include "core/scan_kernels.h"

namespace fsedeclip {

// One side of a channel for the length of one step. The lower side is seen upside down, so that
// the code behind this view only ever deals with peaks that point up.
class Trace {
 public:
  Trace(const RingBuffer<float>& samples, float sign, Frame begin, Frame end)
      : first_(samples.At(begin)), sign_(sign), begin_(begin), end_(end) {}

  [[nodiscard]] Frame begin() const { return begin_; }
  [[nodiscard]] Frame end() const { return end_; }
  [[nodiscard]] float sign() const { return sign_; }

  // Repeats the first and last sample beyond the ends.
  float operator[](Frame frame) const {
    return sign_ * first_[std::clamp(frame, begin_, end_ - 1) - begin_];
  }

  // The first frame in [begin, end) at or above `level`, or `end`.
  [[nodiscard]] Frame NextReaching(Frame begin, Frame end, float level) const {
    if (begin >= end || (*this)[begin] >= level) return begin;
    const std::span<const float> samples(first_ + (begin - begin_), end - begin);
    return begin + static_cast<Frame>(FirstReaching(samples, sign_, level));
  }

 private:
  const float* first_;
  float sign_;
  Frame begin_;
  Frame end_;
};

}  // namespace fsedeclip
