// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <map>
#include <vector>

#include "constrained/block_repairer.h"
#include "constrained/block_shape.h"
#include "constrained/schedule.h"
#include "core/repair_method.h"
#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Rebuilds all lost samples of a block at once, and blends the overlapping blocks of a Schedule.
// Each channel is one job for the thread pool.
class ConstrainedMethod : public RepairMethod {
 public:
  static Timing Plan(const Config& config, Frame delay_frames);

  ConstrainedMethod(const Config& config, const Timing& timing, int threads);

  int Repair(std::span<Channel> channels, const Step& step, float max_peak,
             ThreadPool& pool) override;

 private:
  void ListBlocks(const Step& step, float max_peak);

  Schedule schedule_;
  std::map<Frame, BlockShape> shapes_;  // By their length.
  std::vector<BlockRepairer> repairers_;
  std::vector<SparseBuffer<float>> says_;
  std::vector<BlockJob> blocks_;  // Of this step, the same for every channel.
  std::vector<std::size_t> busy_channels_;
};

}  // namespace fsedeclip
