// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <vector>

#include "constrained/block_shape.h"
#include "constrained/block_solver.h"
#include "constrained/steadiness.h"
#include "core/channel.h"
#include "core/sparse_buffer.h"
#include "core/step.h"

namespace fsedeclip {

// One block of one channel, and what to do with it.
struct BlockJob {
  // Whether the block can improve a sample that has yet to go out.
  [[nodiscard]] bool IsNeeded(const Channel& channel) const;

  const BlockShape* shape = nullptr;
  const BlockShape* rival = nullptr;  // The short shape that a long block has to beat, or null.
  Frame begin = 0;
  Frame open_begin = 0;  // The first frame that is not final.
  Frame audio_end = 0;
  Frame hop_frames = 0;
  float say = 1;  // In the blend, against the other passes.
  float max_peak = 0;
};

// Cuts a block out of a channel, solves it, and blends the result into the channel's estimates.
// One for each thread; only the constructor allocates.
class BlockRepairer {
 public:
  BlockRepairer(int rate_hz, int quality, std::size_t largest_block);

  // `says` sums the weights that each estimate has been given so far. Returns false, with nothing
  // changed, if the solve broke down or ran away.
  bool Repair(const BlockJob& job, Channel& channel, SparseBuffer<float>& says);

 private:
  // Returns the share of the window's energy that the runs take.
  double FindRuns(const BlockJob& job, const Channel& channel);
  // Leaves the values for the channel in block_, and returns whether they are plausible.
  bool Unwindow(const BlockShape& shape, float input_peak);
  void GuessNewRuns(const BlockJob& job, const Channel& channel, float scale);
  void TameOvershoots(const BlockJob& job, const Channel& channel);
  void Blend(const BlockJob& job, float say, Channel& channel, SparseBuffer<float>& says) const;

  int rate_hz_;
  int quality_;
  BlockSolver solver_;
  SteadinessMeter steadiness_;
  std::vector<LostRun> runs_;
  AlignedVector<float> block_;
  AlignedVector<float> bounds_;
};

}  // namespace fsedeclip
