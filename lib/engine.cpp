// SPDX-License-Identifier: LGPL-2.1-or-later
#include "engine.h"

#include <algorithm>
#include <thread>

#include "constrained/constrained_method.h"
#include "core/denormals.h"
#include "core/long_plateaus.h"
#include "fse/fse_method.h"

namespace fsedeclip {
namespace {

// Room beyond the latency, so that a caller moves audio in pieces of a useful size.
constexpr Frame kBatchFrames = 2048;
// An application may run many instances, and each thread has scratch memory of its own.
constexpr int kMostAutomaticThreads = 8;

Frame Latency(const Config& config) { return static_cast<Frame>(LatencyFrames(config)); }

Timing PlanMethod(const EngineConfig& config, Frame delay_frames) {
  return config.method == Method::kFse ? FseMethod::Plan(config, delay_frames)
                                       : ConstrainedMethod::Plan(config, delay_frames);
}

std::unique_ptr<RepairMethod> MakeMethod(const EngineConfig& config, const Timing& timing,
                                         int threads) {
  if (config.method == Method::kFse) return std::make_unique<FseMethod>(config, timing, threads);
  return std::make_unique<ConstrainedMethod>(config, timing, threads);
}

int ThreadCount(const Config& config) {
  const int cores = static_cast<int>(std::thread::hardware_concurrency());
  const int wanted =
      config.threads > 0 ? config.threads : std::clamp(cores, 1, kMostAutomaticThreads);
  // The constrained method has one job for each channel.
  return config.method == Method::kFse ? wanted : std::min(wanted, config.channels);
}

// A drain adds up to a latency and a hop of padding, and statistics look one frame back.
Frame OutputFrames(const Timing& timing, Frame capacity_frames) {
  return capacity_frames + timing.hop_frames + 1;
}

Frame ChannelFrames(const Config& config, const Timing& timing, Frame capacity_frames) {
  const Frame history_frames =
      std::max({timing.history_frames, Detector::HistoryFrames(config.rate_hz),
                LearnedStage::HistoryFrames(config.rate_hz)});
  return std::max(history_frames + timing.hop_frames + timing.pending_frames + 1,
                  OutputFrames(timing, capacity_frames));
}

}  // namespace

Engine::Engine(const EngineConfig& config)
    : config_(config),
      limiter_frames_(config.limiter ? Limiter::LookaheadFrames(config.rate_hz, Latency(config))
                                     : 0),
      timing_(PlanMethod(config, Latency(config) - limiter_frames_)),
      capacity_frames_(Latency(config) + kBatchFrames),
      pool_(ThreadCount(config)),
      learned_(config, timing_, pool_.threads()),
      method_(MakeMethod(config, timing_, pool_.threads())),
      output_(config, limiter_frames_, OutputFrames(timing_, capacity_frames_)),
      levels_(config.channels) {
  channels_.reserve(config.channels);
  detectors_.reserve(config.channels);
  for (int channel = 0; channel < config.channels; ++channel) {
    channels_.emplace_back(ChannelFrames(config, timing_, capacity_frames_));
    detectors_.emplace_back(config.rate_hz);
  }
}

void Engine::SetControls(const Controls& controls) {
  config_.controls = controls;
  output_.SetControls(controls);
}

template <typename Sample>
std::size_t Engine::Push(std::span<const Sample> interleaved) {
  if (draining_) return 0;
  const std::size_t stride = channels_.size();
  const Frame frames = std::min(static_cast<Frame>(interleaved.size() / stride),
                                capacity_frames_ - (pushed_ - pulled_));
  for (Frame done = 0; done < frames;) {
    const Frame piece = std::min(frames - done, FramesToNextStep());
    pushed_ += piece;
    Append(interleaved.data() + done * stride, 1, stride, piece);
    done += piece;
  }
  return frames;
}

template <typename Sample>
std::size_t Engine::Pull(std::span<Sample> interleaved) {
  const std::size_t stride = channels_.size();
  const Frame first = pulled_;
  const Frame wanted_end =
      std::min(pushed_, first + static_cast<Frame>(interleaved.size() / stride));
  while (pulled_ < wanted_end) {
    const Frame end = std::min(wanted_end, output_.ready_end());
    if (end > pulled_) {
      output_.Write(channels_, pulled_, end, interleaved.data() + (pulled_ - first) * stride,
                    statistics_);
      pulled_ = end;
    } else if (draining_) {
      constexpr Sample kSilence = 0;
      Append(&kSilence, 0, 0, FramesToNextStep());
    } else {
      break;
    }
  }
  const Frame frames = pulled_ - first;
  if (draining_ && pulled_ == pushed_) Reset();
  return frames;
}

template std::size_t Engine::Push(std::span<const float>);
template std::size_t Engine::Push(std::span<const double>);
template std::size_t Engine::Pull(std::span<float>);
template std::size_t Engine::Pull(std::span<double>);

template <typename Sample>
void Engine::Append(const Sample* first, std::size_t channel_stride, std::size_t frame_stride,
                    Frame frames) {
  for (std::size_t index = 0; index < channels_.size(); ++index) {
    channels_[index].Append(first + index * channel_stride, frame_stride, frames);
  }
  output_.Extend(frames);
  appended_ += frames;
  if (appended_ % timing_.hop_frames == 0) RunStep();
}

void Engine::RunStep() {
  const ScopedFlushDenormals flush;
  const Frame due_end = appended_ - timing_.pending_frames;
  const Step step{.due_begin = due_end - timing_.hop_frames,
                  .due_end = due_end,
                  .new_begin = appended_ - timing_.hop_frames,
                  .end = appended_,
                  .audio_end = pushed_};
  const bool bypassed = output_.IsBypassedFrom(std::max<Frame>(step.due_begin, 0));

  for (std::size_t index = 0; index < channels_.size(); ++index) {
    detectors_[index].Detect(channels_[index], step, config_.controls);
  }
  learned_.Propose(channels_, step, config_.controls, pool_);
  for (std::size_t index = 0; index < channels_.size(); ++index) {
    for (const Levels& found : {learned_.levels(index), detectors_[index].levels()}) {
      if (found.positive != 0) levels_[index].positive = found.positive;
      if (found.negative != 0) levels_[index].negative = found.negative;
    }
    Channel& channel = channels_[index];
    LeaveLongPlateausAlone(channel, step, config_.rate_hz);
    if (bypassed) {
      std::ranges::fill(channel.outcomes.Span(step.due_begin, step.end), Outcome::kLeftAlone);
    }
  }
  const auto max_peak = static_cast<float>(config_.controls.max_peak);
  statistics_.failed_solves += method_->Repair(channels_, step, max_peak, pool_);
  learned_.Finish(channels_, step, max_peak);
  output_.Accept(channels_, step);
}

void Engine::Drain() { draining_ = pushed_ > 0; }

void Engine::Reset() {
  if (appended_ == 0) return;
  for (Channel& channel : channels_) channel.Reset();
  for (Detector& detector : detectors_) detector.Reset();
  learned_.Reset();
  output_.Reset();
  pushed_ = 0;
  appended_ = 0;
  pulled_ = 0;
  draining_ = false;
}

void Engine::ResetStatistics() {
  statistics_ = {};
  std::ranges::fill(levels_, Levels{});
}

}  // namespace fsedeclip
