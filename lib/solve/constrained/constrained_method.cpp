// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/constrained_method.h"

#include <algorithm>
#include <utility>

#include "solve/constrained/effort.h"
#include "solve/constrained/identical_channels.h"
#include "solve/constrained/long_run_arch.h"

namespace fsedeclip {
namespace {

// Waking a thread and waiting for it can take some tenths of a millisecond. This many frames times
// rounds take about one, and less is done sooner by the caller.
constexpr double kLeastSharedWork = 20000;
// Two of the shortest buffers that hosts use. At a lower rate a whole step fits into one of them,
// and a shorter delay cannot spare them.
constexpr Frame kSpreadFrames = 256;
constexpr int kLeastSpreadRateHz = 44100;
constexpr Frame kDelayPerSpread = 8;
// Brief blocks of this weight leave a block of the final pass nothing to add.
constexpr float kOverrulingWeight = 8;

}  // namespace

Timing ConstrainedMethod::Plan(const Config& config, Frame delay_frames) {
  static_assert(kArchFlankMs <= PartnerFinder::kMostDelayMs);
  const bool spreads =
      config.rate_hz >= kLeastSpreadRateHz && delay_frames >= kDelayPerSpread * kSpreadFrames;
  const Frame spread_frames = spreads ? kSpreadFrames : 0;
  Timing timing = Schedule(config.rate_hz, delay_frames - spread_frames, config.quality).timing;
  timing.spread_frames = spread_frames;
  timing.history_frames += FramesIn(PartnerFinder::kMostDelayMs, config.rate_hz);
  return timing;
}

ConstrainedMethod::ConstrainedMethod(const EngineConfig& config, const Timing& timing, int threads)
    : rate_hz_(config.rate_hz),
      quality_(config.quality),
      schedule_(config.rate_hz, timing.hop_frames + timing.pending_frames, config.quality),
      kept_frames_(timing.history_frames + timing.hop_frames + timing.pending_frames),
      weights_(config.channels, Weights(kept_frames_)),
      originals_(config.channels) {
  for (const Pass& pass : schedule_.passes) {
    shapes_.try_emplace(pass.block_frames, config.rate_hz, pass.block_frames, pass.open_frames);
  }
  const bool has_long_blocks = shapes_.size() > 1;
  for (const Frame frames : schedule_.brief_frames) {
    // Their sound is that much higher and faster, so they treat it as if it were slowed down.
    const auto slowed_rate_hz =
        static_cast<int>(config.rate_hz * frames / schedule_.passes.back().block_frames);
    brief_shapes_.push_back(
        &shapes_.try_emplace(frames, slowed_rate_hz, frames, frames).first->second);
  }
  if (config.joint_channels && config.channels > 1)
    relations_.emplace(config.channels, kept_frames_);

  const std::size_t largest = shapes_.rbegin()->second.size;
  const BlockRepairer::Sizes sizes{.largest_block = largest,
                                   .largest_long_block = has_long_blocks ? largest : 0,
                                   .largest_joint_block = relations_ ? largest : 0};
  workers_.reserve(threads);
  for (int thread = 0; thread < threads; ++thread) {
    workers_.push_back({.repairer = BlockRepairer(rate_hz_, sizes),
                        .finder = PartnerFinder(rate_hz_, sizes.largest_joint_block)});
  }
  blocks_.reserve(schedule_.passes.size());
  busy_channels_.reserve(config.channels);
}

void ConstrainedMethod::Begin(std::span<const Channel> channels, const Step& step,
                              ThreadPool& pool) {
  if (relations_ && step.new_begin == 0) relations_->Reset();
  for (std::size_t index = 0; index < channels.size(); ++index) {
    ArchLongRuns(step, rate_hz_, channels[index], weights_[index]);
  }
  ListBlocks(step);
  ListBusyChannels(channels, step);
  is_shared_ = pool.threads() > 1 && IsWorthSharing(channels);
  is_paused_ = false;
  // One thread does half of the work now, which may end in the middle of a channel.
  begun_channels_ = is_shared_ ? 0 : (busy_channels_.size() + 1) / 2;
  for (std::size_t i = 0; i < begun_channels_; ++i) {
    const std::size_t index = busy_channels_[i];
    is_paused_ = RepairAlone(channels[index], weights_[index], workers_[0],
                             2 * i + 1 == busy_channels_.size());
  }
}

int ConstrainedMethod::Repair(std::span<const Channel> channels, const Step& step,
                              float /*max_peak*/, ThreadPool& pool) {
  if (busy_channels_.empty()) return 0;
  const auto for_busy_channels = [&](std::size_t first, const auto& repair) {
    const int jobs = is_shared_ ? static_cast<int>(busy_channels_.size()) : 1;
    pool.Run(jobs, [&](int job, int thread) {
      for (std::size_t i = first + job; i < busy_channels_.size(); i += jobs) {
        repair(busy_channels_[i], workers_[thread]);
      }
    });
  };
  if (is_paused_) {
    const std::size_t index = busy_channels_[begun_channels_ - 1];
    if (!workers_[0].repairer.Finish(channels[index], weights_[index])) ++workers_[0].failures;
  }
  for_busy_channels(begun_channels_, [&](std::size_t index, Worker& worker) {
    RepairAlone(channels[index], weights_[index], worker);
  });
  if (relations_) {
    relations_->Freeze(channels, busy_channels_, step);
    for_busy_channels(0, [&](std::size_t index, Worker& worker) {
      RepairJointly(index, channels[index], step, worker);
    });
  }

  for (std::size_t index = 0; index < channels.size(); ++index) {
    const std::size_t original = originals_[index];
    if (original == index) continue;
    CopyRepair(channels[original], weights_[original], step.end - kept_frames_, step.end,
               channels[index], weights_[index]);
  }
  int failures = 0;
  for (Worker& worker : workers_) failures += std::exchange(worker.failures, 0);
  return failures;
}

void ConstrainedMethod::ListBlocks(const Step& step) {
  const Frame hop_frames = schedule_.timing.hop_frames;
  const BlockShape& short_shape = shapes_.at(schedule_.passes.back().block_frames);
  blocks_.clear();
  for (const Pass& pass : schedule_.passes) {
    if (step.end / hop_frames % pass.period_steps != 0) continue;
    const bool is_draft = pass.role == Pass::Role::kDraft;
    blocks_.push_back({.shape = &shapes_.at(pass.block_frames),
                       .rival = pass.role == Pass::Role::kLong ? &short_shape : nullptr,
                       .begin = step.end - pass.lag_frames - pass.block_frames,
                       .open_begin = step.due_begin,
                       .audio_end = step.audio_end,
                       .hop_frames = hop_frames * pass.period_steps,
                       .rate_hz = rate_hz_,
                       .quality = is_draft ? 0 : quality_,
                       .is_draft = is_draft});
  }
}

void ConstrainedMethod::ListBusyChannels(std::span<const Channel> channels, const Step& step) {
  busy_channels_.clear();
  for (std::size_t index = 0; index < channels.size(); ++index) {
    const Channel& channel = channels[index];
    originals_[index] = index;
    const auto is_needed = [&](const BlockJob& block) { return block.IsNeeded(channel); };
    if (std::ranges::none_of(blocks_, is_needed)) continue;
    const auto original = std::ranges::find_if(busy_channels_, [&](std::size_t other) {
      return AreIdentical(channels[other], channel, step.end - kept_frames_, step.end);
    });
    if (original == busy_channels_.end()) {
      busy_channels_.push_back(index);
    } else {
      originals_[index] = *original;
    }
  }
}

bool ConstrainedMethod::IsWorthSharing(std::span<const Channel> channels) const {
  if (busy_channels_.size() < 2) return false;
  double total = 0;
  double largest = 0;
  for (const std::size_t index : busy_channels_) {
    double work = 0;
    for (const BlockJob& block : blocks_) {
      if (block.is_draft || !block.IsNeeded(channels[index])) continue;
      const double lost_share = block.LostShare(channels[index]);
      work += static_cast<double>(block.shape->size) *
              ChooseEffort(block.quality, lost_share, block.hop_share()).rounds;
    }
    total += work;
    largest = std::max(largest, work);
  }
  return total - largest >= kLeastSharedWork;
}

bool ConstrainedMethod::RepairAlone(const Channel& channel, Weights& weights, Worker& worker,
                                    bool pauses) const {
  for (const BlockJob& block : blocks_) {
    if (!block.IsNeeded(channel)) continue;
    if (&block == &blocks_.back() &&
        RepairBriefly(block, channel, weights, worker) >= kOverrulingWeight)
      continue;
    worker.repairer.Begin(block, channel, weights);
    if (pauses && &block == &blocks_.back()) return true;
    if (!worker.repairer.Finish(channel, weights)) ++worker.failures;
  }
  return false;
}

float ConstrainedMethod::RepairBriefly(const BlockJob& block, const Channel& channel,
                                       Weights& weights, Worker& worker) const {
  const BlockRepairer::Brief choice = worker.repairer.ChooseBrief(block, channel, brief_shapes_);
  if (choice.shape == nullptr) return 0;
  BlockJob brief = block;
  const auto frames = static_cast<Frame>(choice.shape->size);
  brief.shape = choice.shape;
  brief.hop_frames = frames / 4;
  brief.weight = choice.weight;
  const Frame middle = block.begin + static_cast<Frame>(block.shape->half);
  const Frame first = std::max(middle - block.hop_frames / 2, block.open_begin);
  // Their middles lie on a fixed grid, so that those of the next step carry on from them.
  for (Frame centre =
           (std::max<Frame>(first, 0) + brief.hop_frames - 1) / brief.hop_frames * brief.hop_frames;
       centre < first + block.hop_frames; centre += brief.hop_frames) {
    brief.begin = centre - frames / 2;
    if (!brief.IsNeeded(channel)) continue;
    worker.repairer.Begin(brief, channel, weights);
    if (!worker.repairer.Finish(channel, weights)) ++worker.failures;
  }
  return choice.weight;
}

void ConstrainedMethod::RepairJointly(std::size_t index, const Channel& channel, const Step& step,
                                      Worker& worker) {
  for (BlockJob block : blocks_) {
    if (block.is_draft || !block.IsNeeded(channel)) continue;
    const std::optional<Partner> partner =
        relations_->Find(index, block, originals_, worker.finder);
    if (!partner) continue;
    // The newest frames have yet to reach a partner that hears them later.
    block.begin -= std::max<Frame>(block.end() + partner->delay_frames - step.end, 0);
    if (!worker.repairer.RepairWith(*partner, block, channel, weights_[index])) ++worker.failures;
  }
}

}  // namespace fsedeclip
