// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <optional>

#include "core/channel.h"
#include "detect/trace.h"
#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Undoes integer overflow, where a peak that passes full scale reappears at the opposite rail.
//
// Only a whole peak is put back, and only if that turns both of its jumps into a smooth curve.
class WrapAround {
 public:
  explicit WrapAround(int rate_hz) : rate_hz_(rate_hz) {}

  // `trace` is the upper side of `channel`. Frames before `due_begin` have gone out. Sets the side
  // of `levels` on which it corrects.
  void Examine(Channel& channel, const Trace& trace, const Stretch& stretch, Frame due_begin,
               Levels& levels);

 private:
  [[nodiscard]] bool RisesFromTheMiddle(const Channel& channel, const Trace& trace,
                                        Frame begin) const;

  int rate_hz_;
  Frame begin_ = 0;  // Of the peak that is open.
  Frame lenient_end_ = 0;
  int turns_ = 0;  // How often it has wrapped, upwards; 0 if none is open.
};

}  // namespace fsedeclip
