// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/fse/fse_method.h"

#include <algorithm>
#include <functional>
#include <optional>

namespace fsedeclip {
namespace {

// A short delay is spent on the right-hand support, but at most this many steps fall within it:
// the order of the samples is chosen, and threads share their work, one step at a time.
constexpr Frame kMostHopsPerDelay = 8;

bool IsOpen(const Channel& channel, Frame frame) {
  return IsLost(channel.marks[frame]) && channel.solution.outcomes[frame] == Outcome::kOpen;
}

// Where the work of a step ends: with the due frames, or with a run that reaches out of them.
Frame WorkEnd(const Channel& channel, const Step& step) {
  const Frame last_due = step.due_end - 1;
  if (last_due < 0 || !IsOpen(channel, last_due)) return step.due_end;
  return channel.marks.RunEnd(last_due, step.end);
}

}  // namespace

Timing FseMethod::Plan(const Config& config, Frame delay_frames) {
  const Frame shortest_hop = std::max<Frame>(delay_frames / kMostHopsPerDelay, 1);
  const Frame hop =
      std::max(std::min(delay_frames - config.fse.support, delay_frames / 2), shortest_hop);
  return {.hop_frames = hop,
          .pending_frames = delay_frames - hop,
          .history_frames = config.fse.support};
}

FseMethod::FseMethod(const Config& config, const Timing& timing, int threads)
    : support_frames_(config.fse.support), extrapolator_(config.fse) {
  const Frame reach_frames = timing.hop_frames + timing.pending_frames;
  clusters_.reserve(config.channels * (reach_frames / support_frames_ + 1));
  for (int i = 0; i < threads; ++i) {
    workers_.push_back({.scratch = Extrapolator::Scratch(config.fse), .queue = {}});
  }
  for (Worker& worker : workers_) worker.queue.reserve(reach_frames);
}

int FseMethod::Repair(std::span<const Channel> channels, const Step& step, float max_peak,
                      ThreadPool& pool) {
  clusters_.clear();
  for (const Channel& channel : channels) FindClusters(channel, step);
  if (clusters_.empty()) return 0;

  // The largest first, so that the threads finish together.
  std::ranges::sort(clusters_, std::greater(), &Cluster::samples);
  pool.Run(static_cast<int>(clusters_.size()), [&](int job, int thread) {
    Rebuild(clusters_[job], step.audio_end, max_peak, workers_[thread]);
  });

  int failed_fits = 0;
  for (const Cluster& cluster : clusters_) failed_fits += cluster.failed_fits;
  return failed_fits;
}

void FseMethod::FindClusters(const Channel& channel, const Step& step) {
  const Frame end = std::min(WorkEnd(channel, step), step.audio_end);
  const Frame begin = std::max<Frame>(step.due_begin, 0);
  if (begin >= end) return;
  for (Frame frame = channel.marks.NextMarked(begin, end); frame < end; ++frame) {
    if (!IsOpen(channel, frame)) continue;
    if (clusters_.empty() || clusters_.back().channel != &channel ||
        frame - support_frames_ >= clusters_.back().end) {
      clusters_.push_back({.channel = &channel, .begin = frame});
    }
    clusters_.back().end = frame + 1;
    ++clusters_.back().samples;
  }
}

void FseMethod::Rebuild(Cluster& cluster, Frame audio_end, float max_peak, Worker& worker) const {
  const Channel& channel = *cluster.channel;
  worker.queue.clear();
  for (Frame frame = cluster.begin; frame < cluster.end; ++frame) {
    if (!IsOpen(channel, frame)) continue;
    worker.queue.push_back({extrapolator_.WeightAround(channel, frame, audio_end), frame});
  }

  // Rebuilding a sample adds to the weight around the others, so the order is found as it goes.
  while (!worker.queue.empty()) {
    const auto best = std::ranges::max_element(worker.queue, {}, &Candidate::weight_around);
    const Frame frame = best->frame;
    worker.queue.erase(best);
    const std::optional<float> value =
        extrapolator_.Estimate(channel, frame, audio_end, worker.scratch);
    if (value) {
      channel.solution.estimate[frame] =
          Clamp(*value, channel.marks[frame], channel.samples[frame], max_peak);
      channel.solution.outcomes[frame] = Outcome::kRebuilt;
      for (Candidate& other : worker.queue) {
        other.weight_around += extrapolator_.RebuiltWeight(other.frame - frame);
      }
    } else {
      channel.solution.outcomes[frame] = Outcome::kLeftAlone;
      ++cluster.failed_fits;
    }
  }
}

}  // namespace fsedeclip
