// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/constrained_method.h"

#include <algorithm>
#include <atomic>

namespace fsedeclip {
namespace {

// A draft is only where the later passes start from.
constexpr float kDraftSay = 0.03F;

}  // namespace

Timing ConstrainedMethod::Plan(const Config& config, Frame delay_frames) {
  return Schedule(config.rate_hz, delay_frames).timing;
}

ConstrainedMethod::ConstrainedMethod(const Config& config, const Timing& timing, int threads)
    : schedule_(config.rate_hz, timing.hop_frames + timing.pending_frames),
      says_(config.channels, SparseBuffer<float>(timing.history_frames + timing.hop_frames +
                                                 timing.pending_frames)) {
  for (const Pass& pass : schedule_.passes) {
    shapes_.try_emplace(pass.block_frames, config.rate_hz, pass.block_frames, pass.open_frames);
  }
  repairers_.reserve(threads);
  for (int thread = 0; thread < threads; ++thread) {
    repairers_.emplace_back(config.rate_hz, config.quality, schedule_.LargestBlockFrames());
  }
  blocks_.reserve(schedule_.passes.size());
  busy_channels_.reserve(config.channels);
}

int ConstrainedMethod::Repair(std::span<Channel> channels, const Step& step, float max_peak,
                              ThreadPool& pool) {
  ListBlocks(step, max_peak);
  busy_channels_.clear();
  for (std::size_t index = 0; index < channels.size(); ++index) {
    const auto is_needed = [&](const BlockJob& block) { return block.IsNeeded(channels[index]); };
    if (std::ranges::any_of(blocks_, is_needed)) busy_channels_.push_back(index);
  }

  std::atomic<int> failures = 0;
  pool.Run(static_cast<int>(busy_channels_.size()), [&](int job, int thread) {
    const std::size_t index = busy_channels_[job];
    for (const BlockJob& block : blocks_) {
      if (!block.IsNeeded(channels[index])) continue;
      if (!repairers_[thread].Repair(block, channels[index], says_[index])) ++failures;
    }
  });
  return failures;
}

void ConstrainedMethod::ListBlocks(const Step& step, float max_peak) {
  const Frame hop_frames = schedule_.timing.hop_frames;
  const BlockShape& short_shape = shapes_.begin()->second;
  blocks_.clear();
  for (const Pass& pass : schedule_.passes) {
    if (step.end / hop_frames % pass.period_steps != 0) continue;
    blocks_.push_back({.shape = &shapes_.at(pass.block_frames),
                       .rival = pass.role == Pass::Role::kLong ? &short_shape : nullptr,
                       .begin = step.end - pass.lag_frames - pass.block_frames,
                       .open_begin = step.due_begin,
                       .audio_end = step.audio_end,
                       .hop_frames = hop_frames * pass.period_steps,
                       .say = pass.role == Pass::Role::kDraft ? kDraftSay : 1,
                       .max_peak = max_peak});
  }
}

}  // namespace fsedeclip
