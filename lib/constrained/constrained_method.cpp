// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/constrained_method.h"

#include <algorithm>
#include <utility>

#include "constrained/effort.h"
#include "constrained/identical_channels.h"
#include "constrained/long_run_arch.h"

namespace fsedeclip {
namespace {

// Waking a thread and waiting for it can take some tenths of a millisecond. This many frames times
// rounds take about one, and less is done sooner by the caller.
constexpr double kLeastSharedWork = 20000;

}  // namespace

Timing ConstrainedMethod::Plan(const Config& config, Frame delay_frames) {
  static_assert(kArchFlankMs <= PartnerFinder::kMostDelayMs);
  Timing timing = Schedule(config.rate_hz, delay_frames, config.quality).timing;
  timing.history_frames += FramesIn(PartnerFinder::kMostDelayMs, config.rate_hz);
  return timing;
}

ConstrainedMethod::ConstrainedMethod(const EngineConfig& config, const Timing& timing, int threads)
    : rate_hz_(config.rate_hz),
      quality_(config.quality),
      schedule_(config.rate_hz, timing.hop_frames + timing.pending_frames, config.quality),
      kept_frames_(timing.history_frames + timing.hop_frames + timing.pending_frames),
      says_(config.channels, Says(kept_frames_)),
      originals_(config.channels) {
  for (const Pass& pass : schedule_.passes) {
    shapes_.try_emplace(pass.block_frames, config.rate_hz, pass.block_frames, pass.open_frames);
  }
  if (config.joint_channels && config.channels > 1)
    relations_.emplace(config.channels, kept_frames_);

  const std::size_t largest = shapes_.rbegin()->second.size;
  const BlockRepairer::Sizes sizes{.largest_block = largest,
                                   .largest_long_block = shapes_.size() > 1 ? largest : 0,
                                   .largest_joint_block = relations_ ? largest : 0};
  workers_.reserve(threads);
  for (int thread = 0; thread < threads; ++thread) {
    workers_.push_back({.repairer = BlockRepairer(rate_hz_, sizes),
                        .finder = PartnerFinder(rate_hz_, sizes.largest_joint_block)});
  }
  blocks_.reserve(schedule_.passes.size());
  busy_channels_.reserve(config.channels);
}

int ConstrainedMethod::Repair(std::span<Channel> channels, const Step& step, float max_peak,
                              ThreadPool& pool) {
  if (relations_ && step.new_begin == 0) relations_->Reset();
  for (std::size_t index = 0; index < channels.size(); ++index) {
    ArchLongRuns(step, rate_hz_, max_peak, channels[index], says_[index]);
  }
  ListBlocks(step, max_peak);
  ListBusyChannels(channels, step);
  if (busy_channels_.empty()) return 0;

  const bool shared = pool.threads() > 1 && IsWorthSharing(channels);
  const auto for_busy_channels = [&](const auto& repair) {
    const int jobs = shared ? static_cast<int>(busy_channels_.size()) : 1;
    pool.Run(jobs, [&](int job, int thread) {
      for (std::size_t i = job; i < busy_channels_.size(); i += jobs) {
        repair(busy_channels_[i], workers_[thread]);
      }
    });
  };
  for_busy_channels([&](std::size_t index, Worker& worker) {
    RepairAlone(channels[index], says_[index], worker);
  });
  if (relations_) {
    relations_->Freeze(channels, busy_channels_, step);
    for_busy_channels([&](std::size_t index, Worker& worker) {
      RepairJointly(index, channels[index], step, worker);
    });
  }

  for (std::size_t index = 0; index < channels.size(); ++index) {
    const std::size_t original = originals_[index];
    if (original == index) continue;
    CopyRepair(channels[original], says_[original], step.end - kept_frames_, step.end,
               channels[index], says_[index]);
  }
  int failures = 0;
  for (Worker& worker : workers_) failures += std::exchange(worker.failures, 0);
  return failures;
}

void ConstrainedMethod::ListBlocks(const Step& step, float max_peak) {
  const Frame hop_frames = schedule_.timing.hop_frames;
  const BlockShape& short_shape = shapes_.begin()->second;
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
                       .is_draft = is_draft,
                       .max_peak = max_peak});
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

void ConstrainedMethod::RepairAlone(Channel& channel, Says& says, Worker& worker) const {
  for (const BlockJob& block : blocks_) {
    if (block.IsNeeded(channel) && !worker.repairer.Repair(block, channel, says)) ++worker.failures;
  }
}

void ConstrainedMethod::RepairJointly(std::size_t index, Channel& channel, const Step& step,
                                      Worker& worker) {
  for (BlockJob block : blocks_) {
    if (block.is_draft || !block.IsNeeded(channel)) continue;
    const std::optional<Partner> partner =
        relations_->Find(index, block, originals_, worker.finder);
    if (!partner) continue;
    // The newest frames have yet to reach a partner that hears them later.
    block.begin -= std::max<Frame>(block.end() + partner->delay_frames - step.end, 0);
    if (!worker.repairer.RepairWith(*partner, block, channel, says_[index])) ++worker.failures;
  }
}

}  // namespace fsedeclip
