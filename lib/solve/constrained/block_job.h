// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

#include "core/step.h"
#include "solve/constrained/block_shape.h"
#include "solve/constrained/block_solver.h"
#include "solve/solution.h"

namespace fsedeclip {

// One block of one channel, and what to do with it.
struct BlockJob {
  // Whether the block can improve a sample that has yet to go out.
  [[nodiscard]] bool IsNeeded(const Channel& channel) const;
  // The share of the window's energy that lies on lost samples.
  [[nodiscard]] double LostShare(const Channel& channel) const;
  // The same for the frames within the stream.
  [[nodiscard]] double AudioShare() const;
  // Replaces `runs` with those to solve for, within its capacity of one for each frame.
  void FindRuns(const Channel& channel, std::vector<LostRun>& runs) const;

  [[nodiscard]] Frame end() const { return begin + static_cast<Frame>(shape->size); }
  [[nodiscard]] double hop_share() const {
    return static_cast<double>(hop_frames) / static_cast<double>(shape->size);
  }

  const BlockShape* shape = nullptr;
  const BlockShape* rival = nullptr;  // The short shape that a long block has to beat, or null.
  Frame begin = 0;
  Frame open_begin = 0;  // The first frame that is not final.
  Frame audio_end = 0;
  Frame hop_frames = 0;
  int rate_hz = 0;
  int quality = 0;
  bool is_draft = false;  // Only gives later blocks a start.
  float weight = 1;       // In the blend, against a block of the final pass.
};

// Whether no block has been blended into a sample since its mark last changed.
constexpr bool IsNew(Outcome outcome) {
  return outcome == Outcome::kOpen || outcome == Outcome::kProposed;
}

}  // namespace fsedeclip
