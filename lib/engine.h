// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "config.h"
#include "core/channel.h"
#include "core/repair_method.h"
#include "core/step.h"
#include "core/thread_pool.h"
#include "detect/detector.h"
#include "fsedeclip/declipper.h"
#include "learned/learned_stage.h"
#include "output/output_stage.h"

namespace fsedeclip {

// Moves audio through ring buffers, detection, repair and the output stage, a hop at a time.
// It takes a valid Config, and keeps the promises of Declipper's calls of the same names.
class Engine {
 public:
  explicit Engine(const EngineConfig& config);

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

 private:
  [[nodiscard]] Frame FramesToNextStep() const {
    return timing_.hop_frames - appended_ % timing_.hop_frames;
  }
  // Takes no more than FramesToNextStep(), and runs the step if that completes it.
  template <typename Sample>
  void Append(const Sample* first, std::size_t channel_stride, std::size_t frame_stride,
              Frame frames);
  void RunStep();

  EngineConfig config_;
  Frame limiter_frames_;
  Timing timing_;
  Frame capacity_frames_;  // The most that are pushed and not yet pulled.
  ThreadPool pool_;
  std::vector<Channel> channels_;
  std::vector<Detector> detectors_;
  LearnedStage learned_;
  std::unique_ptr<RepairMethod> method_;
  OutputStage output_;

  Frame pushed_ = 0;
  Frame appended_ = 0;  // The pushed frames, and then the padding of a drain.
  Frame pulled_ = 0;
  bool draining_ = false;
  Statistics statistics_;
  std::vector<Levels> levels_;
};

}  // namespace fsedeclip
