// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "solve/constrained/blend.h"
#include "solve/constrained/block_job.h"
#include "solve/constrained/block_solver.h"
#include "solve/constrained/channel_predictor.h"
#include "solve/constrained/partner_finder.h"
#include "solve/constrained/shrinker.h"
#include "solve/constrained/steadiness.h"
#include "solve/solution.h"

namespace fsedeclip {

// Cuts a block out of a channel, solves it, and blends the result into the channel's estimates.
// A call returns false, with nothing changed, if the solve broke down or ran away.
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

  // Blocks that suit a glide or a trill better than the job's own, and their weight in the blend.
  struct Brief {
    const BlockShape* shape = nullptr;  // Null for none.
    float weight = 0;
  };
  // `shapes` go from the longest down.
  Brief ChooseBrief(const BlockJob& job, const Channel& channel,
                    std::span<const BlockShape* const> shapes);

  // Does half of the rounds, if the block is worth solving. Finish() does whatever is left.
  void Begin(const BlockJob& job, const Channel& channel, const Weights& weights);
  bool Finish(const Channel& channel, Weights& weights);
  // Improves on that by solving for only that part of the block which the partner does not
  // predict. The partner must have the block's frames at its delay.
  bool RepairWith(Partner partner, const BlockJob& job, const Channel& channel, Weights& weights);

 private:
  // Sets the members that describe the block, and returns whether it is worth solving.
  bool Cut(const BlockJob& job, const Channel& channel);
  void Window(const BlockJob& job, const RingBuffer<float>& source, float* block) const;
  // If the partner in prediction_ differs from the survivors only by a gain, as a safety track
  // does, fills the runs from it and returns true.
  bool CopyFromPartner(const BlockShape& shape);
  bool SolveRemainder(const BlockShape& shape, const Effort& effort, bool starts_at_prediction);
  // Leaves the values for the channel in block_, and returns whether they are plausible.
  bool Unwindow(const BlockShape& shape);

  BlockSolver solver_;
  SteadinessMeter steadiness_;
  Shrinker shrinker_;
  ChannelPredictor predictor_;

  std::optional<BlockJob> begun_;
  Effort effort_;
  bool has_broken_down_ = false;
  std::vector<LostRun> runs_;
  double lost_share_ = 0;
  float input_peak_ = 0;  // The windowed arrays are divided by it.
  float weight_ = 0;
  AlignedVector<float> block_;
  AlignedVector<float> bounds_;
  AlignedVector<float> prediction_;
};

}  // namespace fsedeclip
