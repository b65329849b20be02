// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/held_peak.h"
#include "core/step.h"
#include "input/input.h"
#include "unwrap/unwrapped.h"

namespace fsedeclip {

// Undoes integer overflow, where a peak that passes a level reappears at the opposite one, and
// writes one channel's Unwrapped. Wrapped audio never passes its level, so the recent peak gives
// it. A peak that was held at the opposite level comes back as a plateau, for the next stage to
// find.
//
// Only whole peaks are put back. In smooth audio each is judged by its own two jumps; jumps that
// this leaves unexplained start a search over the audio around them. Only the constructor
// allocates.
class UnwrapStage {
 public:
  UnwrapStage(int rate_hz, Frame kept_frames);

  void Run(const Input& input, const Step& step, bool is_enabled);

  [[nodiscard]] const Unwrapped& unwrapped() const { return unwrapped_; }

 private:
  // The input for the length of one step, with its level.
  struct View;

  void FollowJump(const View& view, Frame jump, Frame due_begin);
  [[nodiscard]] bool RisesFromTheMiddle(const View& view, Frame jump) const;
  // Whether a level needs no evidence of its own. For any other, one click is not enough.
  [[nodiscard]] bool IsCredible(float level, Frame frame) const {
    return level == 1 || frame < likely_end_;
  }
  void PutBackPeak(const View& view, Frame begin, Frame end);
  void Search(const View& view, Frame jump, Frame due_begin);
  void PutBack(const View& view, Frame frame, int turns, float level);

  int rate_hz_;
  Unwrapped unwrapped_;
  HeldPeak recent_peak_;
  Frame examined_end_ = 0;
  Frame peak_begin_ = 0;  // Of the peak that is open.
  int turns_ = 0;         // How often it has wrapped, upwards; 0 if none is open.
  Frame likely_end_ = 0;  // Up to here another wrap would be no surprise.
  Frame searched_end_ = 0;
};

}  // namespace fsedeclip
