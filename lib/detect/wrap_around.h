// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/channel.h"
#include "detect/trace.h"
#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Undoes integer overflow, where a peak that passes full scale reappears at the opposite rail.
//
// Only whole peaks are put back. In smooth audio each is judged by its own two jumps; jumps that
// this leaves unexplained start a search over the audio around them. Never allocates.
class WrapAround {
 public:
  explicit WrapAround(int rate_hz) : rate_hz_(rate_hz) {}

  // `trace` is the upper side of `channel`. Frames before `due_begin` have gone out. Sets the side
  // of `levels` on which it corrects.
  void Examine(Channel& channel, const Trace& trace, const Stretch& stretch, Frame due_begin,
               Levels& levels);

 private:
  // How the recent samples are spread near their extremes.
  enum class Rails {
    kThin,     // As in most audio, wrapped or not.
    kCrowded,  // As in a tone, but also in square waves and rough clipping, which leap as well.
    kClosed,   // Flat, or beyond full scale: it has not wrapped.
  };

  [[nodiscard]] Rails RailsAround(const Channel& channel, const Trace& trace, Frame frame) const;
  [[nodiscard]] bool RisesFromTheMiddle(const Channel& channel, const Trace& trace,
                                        Frame begin) const;
  // Returns whether a jump is left that needs a search.
  bool FollowJumps(Channel& channel, const Trace& trace, const Stretch& stretch, Frame due_begin,
                   Levels& levels);
  void Search(Channel& channel, const Trace& trace, const Stretch& stretch, Frame due_begin,
              Levels& levels);

  int rate_hz_;
  Rails rails_ = Rails::kThin;
  Frame rails_end_ = 0;  // `rails_` holds up to here.
  Frame begin_ = 0;      // Of the peak that is open.
  int turns_ = 0;        // How often it has wrapped, upwards; 0 if none is open.
  Frame lenient_end_ = 0;
  Frame searched_end_ = 0;
};

}  // namespace fsedeclip
