// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "config.h"
#include "constrained/block_repairer.h"
#include "constrained/block_shape.h"
#include "constrained/channel_relations.h"
#include "constrained/schedule.h"
#include "core/repair_method.h"

namespace fsedeclip {

// Rebuilds all lost samples of a block at once, and blends the overlapping blocks of a Schedule.
// A step repairs each channel alone, and then again with the help of a related one. Each channel is
// one job for the thread pool.
class ConstrainedMethod : public RepairMethod {
 public:
  static Timing Plan(const Config& config, Frame delay_frames);

  ConstrainedMethod(const EngineConfig& config, const Timing& timing, int threads);

  int Repair(std::span<Channel> channels, const Step& step, float max_peak,
             ThreadPool& pool) override;

 private:
  struct Worker {
    BlockRepairer repairer;
    PartnerFinder finder;
    int failures = 0;
  };

  void ListBlocks(const Step& step, float max_peak);
  void ListBusyChannels(std::span<const Channel> channels, const Step& step);
  [[nodiscard]] bool IsWorthSharing(std::span<const Channel> channels) const;
  void RepairAlone(Channel& channel, Says& says, Worker& worker) const;
  void RepairJointly(std::size_t index, Channel& channel, const Step& step, Worker& worker);

  int rate_hz_;
  int quality_;
  Schedule schedule_;
  Frame kept_frames_;                   // The newest frames, which a step may read.
  std::map<Frame, BlockShape> shapes_;  // By their length.
  std::vector<Worker> workers_;
  std::vector<Says> says_;
  std::optional<ChannelRelations> relations_;  // Unless every channel is on its own.

  // Of this step.
  std::vector<BlockJob> blocks_;  // The same for every channel.
  std::vector<std::size_t> busy_channels_;
  std::vector<std::size_t> originals_;  // For each channel, the first that is identical to it.
};

}  // namespace fsedeclip
