// SPDX-License-Identifier: LGPL-2.1-or-later
#include "engine.h"

#include <algorithm>
#include <thread>

#include "core/denormals.h"
#include "solve/constrained/constrained_method.h"
#include "solve/fse/fse_method.h"

namespace fsedeclip {
namespace {

// Room beyond the latency, so that a caller moves audio in pieces of a useful size.
constexpr Frame kBatchFrames = 2048;
// An application may run many instances, and each thread has scratch memory of its own.
constexpr int kMostAutomaticThreads = 8;
// A shorter run of the network is done sooner by the caller than by waking another thread.
constexpr double kLeastSharedMs = 10;
// A level that is proven also covers this much of the past.
constexpr double kHistoryMs = 100;
static_assert(kHistoryMs >= NetworkStage::kHistoryMs);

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

Frame HistoryFrames(const Config& config, const Timing& timing) {
  return std::max(timing.history_frames, FramesIn(kHistoryMs, config.rate_hz));
}

Frame ChannelFrames(const Config& config, const Timing& timing, Frame capacity_frames) {
  // Filters and flanks read a little further back than the history.
  const Frame margin_frames = FramesIn(4, config.rate_hz);
  return std::max(margin_frames + HistoryFrames(config, timing) + timing.hop_frames +
                      timing.pending_frames + timing.spread_frames,
                  OutputFrames(timing, capacity_frames));
}

}  // namespace

Engine::Engine(const EngineConfig& config)
    : config_(config),
      limiter_frames_(config.limiter
                          ? Limiter::LookaheadFrames(config.rate_hz, Latency(config),
                                                     config.limiter_release_db_per_second > 0)
                          : 0),
      timing_(PlanMethod(config, Latency(config) - limiter_frames_)),
      capacity_frames_(Latency(config) + kBatchFrames),
      pool_(ThreadCount(config)),
      net_rate_(config.rate_hz),
      low_cuts_(config.rate_hz),
      clearing_meter_(config.rate_hz),
      fresh_channel_(net_rate_, timing_, ChannelFrames(config, timing_, capacity_frames_),
                     UsesNetworkValues()),
      channels_(config.channels, fresh_channel_),
      method_(MakeMethod(config, timing_, pool_.threads())),
      output_(config, limiter_frames_, OutputFrames(timing_, capacity_frames_)),
      levels_(config.channels) {
  waking_channels_.reserve(config.channels);
  for (ChannelStages& channel : channels_) {
    solver_channels_.push_back(
        channel.solve.ChannelFor(channel.low_cut.waveform(), channel.damage.damage()));
    output_.Connect(channel.input, channel.repair.repair());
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
    const Frame piece = std::min(frames - done, FramesToNextWork());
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
      output_.Write(pulled_, end, interleaved.data() + (pulled_ - first) * stride, statistics_);
      pulled_ = end;
    } else if (draining_) {
      constexpr Sample kSilence = 0;
      Append(&kSilence, 0, 0, FramesToNextWork());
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
    channels_[index].input.Append(first + index * channel_stride, frame_stride, frames);
  }
  output_.Extend(frames);
  appended_ += frames;
  if (appended_ >= timing_.hop_frames) RunStep(appended_ % timing_.hop_frames);
}

Frame Engine::FramesToNextWork() const {
  const Frame done = appended_ % timing_.hop_frames;
  const Frame spread = timing_.spread_frames;
  return (done < spread / 2 ? spread / 2 : done < spread ? spread : timing_.hop_frames) - done;
}

void Engine::RunStep(Frame frames_into_it) {
  const ScopedFlushDenormals flush;
  if (frames_into_it == 0) BeginStep();
  if (frames_into_it == timing_.spread_frames / 2 && is_solving_)
    method_->Begin(solver_channels_, step_, pool_);
  if (frames_into_it != timing_.spread_frames) return;
  const auto max_peak = static_cast<float>(config_.controls.max_peak);
  if (is_solving_)
    statistics_.failed_solves += method_->Repair(solver_channels_, step_, max_peak, pool_);
  for (ChannelStages& channel : channels_) channel.repair.Run(channel.records(), step_, max_peak);
  if (channels_.size() == 2 && config_.joint_channels && UsesNetworkValues()) {
    for (std::size_t index = 0; index < 2; ++index) {
      const ChannelStages& other = channels_[1 - index];
      channels_[index].repair.KeepWhatIsShared(channels_[index].records(), other.input,
                                               other.repair.repair(), step_);
    }
  }
  output_.Accept(step_);
}

void Engine::BeginStep() {
  const Frame due_end = appended_ - timing_.pending_frames;
  const Frame due_begin = due_end - timing_.hop_frames;
  const Step step{.history_begin = due_begin - HistoryFrames(config_, timing_),
                  .due_begin = due_begin,
                  .due_end = due_end,
                  .new_begin = appended_ - timing_.hop_frames,
                  .end = appended_,
                  .audio_end = pushed_};
  const Frame parts = (timing_.hop_frames - 1) / FramesIn(kLongestPartMs, config_.rate_hz) + 1;
  Step part = step;
  for (Frame index = 1; index <= parts; ++index, part.new_begin = part.end) {
    part.end = step.new_begin + timing_.hop_frames * index / parts;
    part.audio_end = std::min(step.audio_end, part.end);
    FindDamage(part);
  }
  for (ChannelStages& channel : channels_) channel.solve.LeaveLongRunsAlone(step);
  is_solving_ = !output_.IsBypassedFrom(std::max<Frame>(due_begin, 0));
  step_ = step;
}

void Engine::FindDamage(const Step& step) {
  for (ChannelStages& channel : channels_) {
    const Unwrapped& unwrapped = channel.unwrap.unwrapped();
    const DamageFinder& so_far = channel.damage.finder();
    channel.unwrap.Run(channel.input, step, IsAutomatic());
    channel.plateau.Run(unwrapped, step, config_.controls);
    if (IsAutomatic()) channel.ceiling.Run(unwrapped, channel.plateau.plateaus().marks, step);
    channel.low_cut.Run(unwrapped, step,
                        UsesNetworkValues() ? channel.damage.damage().model.low_cut : Rungs{},
                        so_far.WantsLadder(net_rate_.TickOf(step.end)));
  }
  RunNetworks(step);
  const DamageFinder::Context context{clearing_meter_, low_cuts_,
                                      static_cast<float>(config_.controls.sensitivity)};
  for (std::size_t index = 0; index < channels_.size(); ++index) {
    ChannelStages& channel = channels_[index];
    const Damage& damage = channel.damage.damage();
    channel.damage.Run(channel.records(), step, IsAutomatic() ? &context : nullptr);
    channel.solve.Prepare(channel.low_cut.waveform(), damage,
                          UsesNetworkValues() ? &channel.network.output() : nullptr, step);
    if (damage.levels[0] != 0) levels_[index].positive = damage.levels[0];
    if (damage.levels[1] != 0) levels_[index].negative = damage.levels[1];
  }
}

void Engine::RunNetworks(const Step& step) {
  using Search = NetworkStage::Demand::Search;
  constexpr std::array kSearchByVerdict{Search::kRoutine, Search::kSuspected, Search::kProven};
  waking_channels_.clear();
  for (ChannelStages& channel : channels_) {
    const DamageModel& model = channel.damage.damage().model;
    const Waveform& waveform = channel.low_cut.waveform();
    const NetworkStage::Demand demand{
        IsAutomatic() ? kSearchByVerdict[static_cast<std::size_t>(model.verdict)] : Search::kNone,
        UsesNetworkValues(), model.IsTouchedBy(waveform.newest), model.IsClearOf(waveform.newest),
        channel.ceiling.ceiling().fresh_odds};
    if (channel.network.Listen(channel.unwrap.unwrapped(), waveform,
                               channel.plateau.plateaus().marks, step, demand)) {
      waking_channels_.push_back(&channel);
    }
  }
  const std::size_t waking = waking_channels_.size();
  const bool is_shared = step.end - step.new_begin >= FramesIn(kLeastSharedMs, config_.rate_hz);
  const std::size_t jobs = is_shared ? waking : std::min<std::size_t>(waking, 1);
  pool_.Run(static_cast<int>(jobs), [&](int job, int /*thread*/) {
    for (std::size_t i = job; i < waking; i += jobs) {
      waking_channels_[i]->network.Run(waking_channels_[i]->low_cut.waveform(), step);
    }
  });
}

void Engine::Drain() { draining_ = pushed_ > 0; }

void Engine::Reset() {
  if (appended_ == 0) return;
  std::ranges::fill(channels_, fresh_channel_);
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
