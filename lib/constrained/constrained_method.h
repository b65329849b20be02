// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

#include "constrained/block_shape.h"
#include "constrained/block_solver.h"
#include "core/repair_method.h"
#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Solves overlapping blocks and blends their estimates.
class ConstrainedMethod : public RepairMethod {
 public:
  static Timing Plan(const Config& config, Frame delay_frames);

  ConstrainedMethod(const Config& config, const Timing& timing, int threads);

  int Repair(std::span<Channel> channels, const Step& step, float max_peak,
             ThreadPool& pool) override;
  void Reset() override;

 private:
  int RepairChannel(Channel& channel, RingBuffer<float>& weights, const Step& step, float max_peak,
                    BlockSolver& solver) const;

  BlockShape shape_;
  std::vector<BlockSolver> solvers_;
  std::vector<RingBuffer<float>> weights_;
  std::vector<int> jobs_;
  std::vector<int> failures_;
};

}  // namespace fsedeclip
