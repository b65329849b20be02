// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "config.h"
#include "solve/constrained/block_repairer.h"
#include "solve/constrained/block_shape.h"
#include "solve/constrained/channel_relations.h"
#include "solve/constrained/schedule.h"
#include "solve/repair_method.h"

namespace fsedeclip {

// Rebuilds all lost samples of a block at once, and blends the overlapping blocks of a Schedule.
// A step repairs each channel alone, and then again with the help of a related one. Each channel is
// one job for the thread pool.
class ConstrainedMethod : public RepairMethod {
 public:
  static Timing Plan(const Config& config, Frame delay_frames);

  ConstrainedMethod(const EngineConfig& config, const Timing& timing, int threads);

  void Begin(std::span<const Channel> channels, const Step& step, ThreadPool& pool) override;
  int Repair(std::span<const Channel> channels, const Step& step, float max_peak,
             ThreadPool& pool) override;

 private:
  struct Worker {
    BlockRepairer repairer;
    PartnerFinder finder;
    int failures = 0;
  };

  void ListBlocks(const Step& step);
  void ListBusyChannels(std::span<const Channel> channels, const Step& step);
  [[nodiscard]] bool IsWorthSharing(std::span<const Channel> channels) const;
  // With `pauses`, the last block may be left half solved in the repairer. Returns whether it was.
  bool RepairAlone(const Channel& channel, Weights& weights, Worker& worker,
                   bool pauses = false) const;
  // Covers a hop of the final block with brief ones, where they suit it. Returns their weight.
  float RepairBriefly(const BlockJob& block, const Channel& channel, Weights& weights,
                      Worker& worker) const;
  void RepairJointly(std::size_t index, const Channel& channel, const Step& step, Worker& worker);

  int rate_hz_;
  int quality_;
  Schedule schedule_;
  Frame kept_frames_;                   // The newest frames, which a step may read.
  std::map<Frame, BlockShape> shapes_;  // By their length.
  std::vector<const BlockShape*> brief_shapes_;
  std::vector<Worker> workers_;
  std::vector<Weights> weights_;
  std::optional<ChannelRelations> relations_;  // Unless every channel is on its own.

  // Of this step.
  std::vector<BlockJob> blocks_;  // The same for every channel.
  std::vector<std::size_t> busy_channels_;
  std::size_t begun_channels_ = 0;      // Of the busy ones, by Begin().
  bool is_paused_ = false;              // In the last of those.
  bool is_shared_ = false;              // Among threads.
  std::vector<std::size_t> originals_;  // For each channel, the first that is identical to it.
};

}  // namespace fsedeclip
