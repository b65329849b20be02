// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/held_peak.h"
#include "core/step.h"
#include "input/input.h"
#include "unwrap/unwrapped.h"
#include "unwrap/wrap_search.h"

namespace fsedeclip {

// Undoes integer overflow, where a peak that passes a level reappears at the opposite one, and
// writes one channel's Unwrapped. Wrapped audio never passes its level, so the recent peak gives
// it, and a larger jump starts a search. Only whole peaks are put back. One that was held at the
// opposite level comes back as a plateau, for the next stage to find. Only the constructor
// allocates.
class UnwrapStage {
 public:
  UnwrapStage(int rate_hz, Frame kept_frames);

  void Run(const Input& input, const Step& step, bool is_enabled);

  [[nodiscard]] const Unwrapped& unwrapped() const { return unwrapped_; }
  // The latest, and the frame at which it ended.
  [[nodiscard]] const WrapSearch& search() const { return search_; }
  [[nodiscard]] Frame search_end() const { return search_end_; }

 private:
  // Returns false if the jump has to wait for more audio.
  bool Settle(const Input& input, const Step& step, Frame jump, float level);
  void PutBack(const Input& input, Frame frame, int turns);

  int rate_hz_;
  Unwrapped unwrapped_;
  HeldPeak recent_peak_;
  bool is_quiet_ = false;
  WrapSearch search_;
  Frame search_end_ = 0;
  Frame settled_end_ = 1;  // No jump before this frame is open.
  Frame likely_end_ = 0;   // Up to here another wrap would be no surprise.
};

}  // namespace fsedeclip
