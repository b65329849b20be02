// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

#include "core/step.h"

namespace fsedeclip {

// A block up to this size costs too little to save work on.
inline constexpr Frame kCheapBlockFrames = 1024;

// One series of overlapping blocks.
struct Pass {
  enum class Role {
    kDraft,  // Short blocks on the newest audio, which give the long ones a start.
    kLong,   // Counts as far as the audio is steady.
    kFinal,  // Short blocks on the audio that is about to be due, when its marks have settled.
  };

  Role role = Role::kFinal;
  Frame block_frames = 0;
  Frame open_frames = 0;  // Those at the end of a block that are due or pending.
  Frame lag_frames = 0;   // From the end of a block to the newest frame.
  int period_steps = 1;
};

// How the constrained method spends a delay: the passes of a step in order, the final one last.
// Quality 0 has no others.
struct Schedule {
  Schedule(int rate_hz, Frame delay_frames, int quality);

  Timing timing;
  std::vector<Pass> passes;
  // For sound that changes too fast for the final pass, from the longest down.
  std::vector<Frame> brief_frames;
};

}  // namespace fsedeclip
