// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <vector>

#include "constrained/blend.h"
#include "constrained/block_job.h"
#include "constrained/block_solver.h"
#include "constrained/channel_predictor.h"
#include "constrained/partner_finder.h"
#include "constrained/shrinker.h"
#include "constrained/steadiness.h"
#include "core/channel.h"

namespace fsedeclip {

// Cuts a block out of a channel, solves it, and blends the result into the channel's estimates.
// Both calls return false, with nothing changed, if the solve broke down or ran away.
// One for each thread; only the constructor allocates.
class BlockRepairer {
 public:
  // A size is 0 if there are no such blocks.
  struct Sizes {
    std::size_t largest_block = 0;
    std::size_t largest_long_block = 0;
    std::size_t largest_joint_block = 0;
  };

  BlockRepairer(int rate_hz, const Sizes& sizes);

  bool Repair(const BlockJob& job, Channel& channel, Says& says);
  // Improves on Repair() by solving for only that part of the block which the partner does not
  // predict. The partner must have the block's frames at its delay.
  bool RepairWith(const Partner& partner, const BlockJob& job, Channel& channel, Says& says);

 private:
  // Sets the members that describe the block, and returns whether it is worth solving.
  bool Cut(const BlockJob& job, const Channel& channel);
  // Whether the blocks before and after it can do its work.
  [[nodiscard]] bool CanWait(const BlockJob& job, const Channel& channel) const;
  void Window(const BlockJob& job, const RingBuffer<float>& source, float* block) const;
  void GuessNewRuns(const BlockJob& job, const Channel& channel);
  bool SolveRemainder(const BlockShape& shape, const Effort& effort);
  // Leaves the values for the channel in block_, and returns whether they are plausible.
  bool Unwindow(const BlockShape& shape);
  void TameOvershoots(const BlockJob& job, const Channel& channel);

  int rate_hz_;
  BlockSolver solver_;
  SteadinessMeter steadiness_;
  Shrinker shrinker_;
  ChannelPredictor predictor_;

  std::vector<LostRun> runs_;
  double lost_share_ = 0;
  float input_peak_ = 0;  // The windowed arrays are divided by it.
  float say_ = 0;
  AlignedVector<float> block_;
  AlignedVector<float> bounds_;
  AlignedVector<float> prediction_;
};

}  // namespace fsedeclip
