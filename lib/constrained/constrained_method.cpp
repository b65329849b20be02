// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/constrained_method.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fsedeclip {
namespace {

Frame BlockFrames(int rate_hz, Frame open_frames) {
  return std::max(FramesIn(60, rate_hz), std::min(open_frames, FramesIn(90, rate_hz)));
}

Frame OpenFrames(const Timing& timing) { return timing.hop_frames + timing.pending_frames; }

}  // namespace

Timing ConstrainedMethod::Plan(const Config& config, Frame delay_frames) {
  const Frame block_frames = BlockFrames(config.rate_hz, delay_frames);
  const Frame open_frames = std::min(block_frames, delay_frames);
  const Frame hop_frames = open_frames / (open_frames == block_frames ? 4 : 3);
  return {hop_frames, open_frames - hop_frames, block_frames + hop_frames};
}

ConstrainedMethod::ConstrainedMethod(const Config& config, const Timing& timing, int threads)
    : shape_(config.rate_hz, BlockFrames(config.rate_hz, OpenFrames(timing)), 2 * timing.hop_frames,
             OpenFrames(timing)),
      weights_(config.channels, RingBuffer<float>(OpenFrames(timing))),
      jobs_(config.channels),
      failures_(config.channels) {
  for (int thread = 0; thread < threads; ++thread) solvers_.emplace_back(shape_);
}

int ConstrainedMethod::Repair(std::span<Channel> channels, const Step& step, float max_peak,
                              ThreadPool& pool) {
  int jobs = 0;
  for (std::size_t index = 0; index < channels.size(); ++index) {
    weights_[index].ExtendWith(step.end - step.new_begin, 0);
    bool wanted = false;
    const Channel& channel = channels[index];
    channel.ForEachRun(step.due_begin, step.end, [&](Frame begin, Frame /*end*/) {
      wanted |= IsLost(channel.marks[begin]) && channel.outcomes[begin] != Outcome::kLeftAlone;
    });
    if (wanted) jobs_[jobs++] = static_cast<int>(index);
  }
  pool.Run(jobs, [&](int job, int thread) {
    failures_[job] =
        RepairChannel(channels[jobs_[job]], weights_[jobs_[job]], step, max_peak, solvers_[thread]);
  });
  return std::accumulate(failures_.begin(), failures_.begin() + jobs, 0);
}

int ConstrainedMethod::RepairChannel(Channel& channel, RingBuffer<float>& weights, const Step& step,
                                     float max_peak, BlockSolver& solver) const {
  const Frame begin = step.end - shape_.frames;
  solver.Solve(shape_, channel, begin, begin - (step.end - step.new_begin));
  for (const BlockSolver::Lost& lost : solver.lost()) {
    if (!std::isfinite(solver.windowed(lost.index))) return 1;
  }
  for (const BlockSolver::Lost& lost : solver.lost()) {
    const Frame frame = begin + lost.index;
    const float blend = shape_.blend[lost.index];
    if (blend < 1e-4F || channel.outcomes[frame] == Outcome::kLeftAlone) continue;
    float value = solver.windowed(lost.index) / shape_.window[lost.index];
    if (max_peak > 0) value = std::clamp(value, -max_peak, max_peak);
    const float before = channel.outcomes[frame] == Outcome::kRebuilt ? weights[frame] : 0;
    weights[frame] = before + blend;
    value = (channel.estimate[frame] * before + value * blend) / weights[frame];
    if (lost.side * (value - channel.bounds[frame]) < 0) value = channel.bounds[frame];
    channel.estimate[frame] = value;
    channel.outcomes[frame] = Outcome::kRebuilt;
  }
  return 0;
}

void ConstrainedMethod::Reset() {
  for (RingBuffer<float>& weights : weights_) weights.Reset();
}

}  // namespace fsedeclip
