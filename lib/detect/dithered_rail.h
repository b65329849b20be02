// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "detect/trace.h"

namespace fsedeclip {

// Finds flat clipping on one side that was dithered afterwards, so that its samples differ in their
// last bits. One top is proof here, whereas the network needs several.
class DitheredRail {
 public:
  explicit DitheredRail(int rate_hz) : rate_hz_(rate_hz) {}

  // Weighs the tops that end in the next stretch.
  void Examine(const Trace& trace, const Stretch& stretch);
  // Marks the samples on a proven rail. Returns their level, or 0 if there were none.
  float Mark(const Trace& trace);

 private:
  void Weigh(const Trace& trace, Frame begin, Frame end);

  int rate_hz_;
  float level_ = 0;  // 0 without a proof.
  float ripple_ = 0;
  Frame marked_end_ = 0;
};

}  // namespace fsedeclip
