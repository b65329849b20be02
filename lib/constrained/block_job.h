// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

#include "constrained/block_shape.h"
#include "constrained/block_solver.h"
#include "core/channel.h"
#include "core/step.h"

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
  float max_peak = 0;
};

// 1 for a sample above its bound, -1 for one below it, and otherwise 0.
constexpr float SideOf(Mark mark) {
  if (mark == Mark::kClippedHigh) return 1;
  return mark == Mark::kClippedLow ? -1 : 0;
}

// Whether no block has had a say in a sample. Detection reopens one whose mark it changes.
constexpr bool IsNew(Outcome outcome) {
  return outcome == Outcome::kOpen || outcome == Outcome::kProposed;
}

}  // namespace fsedeclip
