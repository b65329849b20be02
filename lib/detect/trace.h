// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>
#include <cassert>

#include "core/channel.h"
#include "core/step.h"
#include "detect/scan_kernels.h"

namespace fsedeclip {

// One side of a channel for the length of one step. The lower side is seen upside down, so that
// the code behind this view only ever deals with peaks that point up.
class Trace {
 public:
  Trace(Channel& channel, Mark side, Frame begin, Frame end)
      : channel_(&channel),
        first_(channel.samples.At(begin)),
        side_(side),
        sign_(side == Mark::kClippedHigh ? 1.0F : -1.0F),
        begin_(begin),
        end_(end) {}

  // The frames that may be read and marked.
  [[nodiscard]] Frame begin() const { return begin_; }
  [[nodiscard]] Frame end() const { return end_; }
  [[nodiscard]] bool Contains(Frame frame) const { return frame >= begin_ && frame < end_; }

  float operator[](Frame frame) const {
    assert(Contains(frame));
    return sign_ * first_[frame - begin_];
  }
  // Repeats the first and last sample beyond the ends.
  [[nodiscard]] float Clamped(Frame frame) const {
    return (*this)[std::clamp(frame, begin_, end_ - 1)];
  }

  // The first frame in [begin, end) at or above `level`, or `end`.
  [[nodiscard]] Frame NextReaching(Frame begin, Frame end, float level) const {
    if (begin >= end || (*this)[begin] >= level) return begin;
    const std::span<const float> samples(first_ + (begin - begin_), end - begin);
    return begin + static_cast<Frame>(FirstReaching(samples, sign_, level));
  }

  [[nodiscard]] bool IsMarked(Frame frame) const { return channel_->marks[frame] == side_; }
  [[nodiscard]] bool IsValid(Frame frame) const { return channel_->marks[frame] == Mark::kValid; }
  void MarkClipped(Frame frame, float bound) const {
    channel_->MarkClipped(frame, side_, sign_ * bound);
  }
  void TakeBack(Frame frame) const {
    if (IsMarked(frame)) channel_->Unmark(frame);
  }

 private:
  Channel* channel_;
  const float* first_;
  Mark side_;
  float sign_;
  Frame begin_;
  Frame end_;
};

// A few dozen frames of a Trace, with what is needed to skip them unread.
struct Stretch {
  Frame begin = 0;
  Frame end = 0;
  float peak = 0;
  float ceiling = 0;  // The highest sample lately, this stretch included.
  float floor = 0;    // The lowest.
};

}  // namespace fsedeclip
