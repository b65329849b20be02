// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "channel_stages.h"
#include "config.h"
#include "core/step.h"
#include "core/thread_pool.h"
#include "fsedeclip/declipper.h"
#include "output/output_stage.h"
#include "solve/repair_method.h"

namespace fsedeclip {

// Moves audio through the stages, a hop at a time.
// It takes a valid Config, and keeps the promises of Declipper's calls of the same names.
class Engine {
 public:
  // The networks hold little audio, so damage is looked for in parts of a longer step.
  static constexpr double kLongestPartMs = 20;

  explicit Engine(const EngineConfig& config);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine() = default;

  void SetControls(const Controls& controls);
  template <typename Sample>
  std::size_t Push(std::span<const Sample> interleaved);
  template <typename Sample>
  std::size_t Pull(std::span<Sample> interleaved);
  void Drain();
  void Reset();

  [[nodiscard]] const EngineConfig& config() const { return config_; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }
  [[nodiscard]] std::span<const Levels> levels() const { return levels_; }
  void ResetStatistics();

  // For the offline segments and the stage dump.
  [[nodiscard]] std::span<ChannelStages> channels() { return channels_; }
  [[nodiscard]] const Timing& timing() const { return timing_; }

 private:
  [[nodiscard]] Frame FramesToNextWork() const;
  // Takes no more than FramesToNextWork(), and does the part of a step that is then due.
  template <typename Sample>
  void Append(const Sample* first, std::size_t channel_stride, std::size_t frame_stride,
              Frame frames);
  void RunStep(Frame frames_into_it);
  void BeginStep();
  void FindDamage(const Step& step);
  void RunNetworks(const Step& step);

  [[nodiscard]] bool IsAutomatic() const {
    return config_.controls.threshold == 0 && config_.controls.negative_threshold == 0;
  }
  // The published method takes marks from the network, and nothing else.
  [[nodiscard]] bool UsesNetworkValues() const { return config_.method != Method::kFse; }

  EngineConfig config_;
  Frame limiter_frames_;
  Timing timing_;
  Frame capacity_frames_;  // The most that are pushed and not yet pulled.
  ThreadPool pool_;

  // Shared by the channels.
  NetRate net_rate_;
  LowCuts low_cuts_;
  ClearingMeter clearing_meter_;

  const ChannelStages fresh_channel_;  // Copying it over a channel resets that, without allocating.
  std::vector<ChannelStages> channels_;
  std::vector<Channel> solver_channels_;
  std::vector<ChannelStages*> waking_channels_;
  std::unique_ptr<RepairMethod> method_;
  OutputStage output_;

  Step step_;
  bool is_solving_ = false;
  Frame pushed_ = 0;
  Frame appended_ = 0;  // The pushed frames, and then the padding of a drain.
  Frame pulled_ = 0;
  bool draining_ = false;
  Statistics statistics_;
  std::vector<Levels> levels_;
};

}  // namespace fsedeclip
