// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/block_repairer.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "constrained/effort.h"
#include "constrained/peak_shape.h"
#include "constrained/vector_kernels.h"

namespace fsedeclip {
namespace {

// This much on the far side of a stream's ends is solved for too, so that the model sees no jump.
constexpr double kEdgeMs = 1;
// Runs that went out longer ago than this keep the estimates of the blocks before.
constexpr double kReviseMs = 15;
// With more lost than this, as in a square wave, there is nothing to rebuild from.
constexpr double kHopelessShare = 0.97;
// A rebuilt peak 30 dB over everything in its block is no longer the recording.
constexpr float kRunawayRatio = 32;
// An estimate with less of the blend is too near the window's edge to use, or to go out alone.
constexpr float kLeastBlend = 1e-4F;
constexpr float kTrustedBlend = 0.02F;
// A value near its bound is more likely beyond it than on it. This many standard deviations set
// how far it is eased away, which also keeps a rebuilt run from lying flat.
constexpr float kEaseDeviations = 2;
// The flanks of a shorter run may be noise, and the plateau is the better start.
constexpr std::size_t kLeastGuessedLength = 6;
// A long block has as much say as the short ones at this steadiness; the power makes the choice
// nearly a switch. Under the least say it is not worth solving.
constexpr double kEvenSteadiness = 1.05;
constexpr double kSteadinessPower = 10;
constexpr double kLeastSay = 0.05;
constexpr double kMostSay = 8;
// With less lost than this the neighbours tell most, and a long block's say falls in proportion.
constexpr double kSparseShare = 0.02;
// A block whose lost samples all lie this far out on its window is left to its neighbours.
constexpr float kLeastUsefulBlend = 0.02F;

float SideOf(Mark mark) {
  if (mark == Mark::kClippedHigh) return 1;
  return mark == Mark::kClippedLow ? -1 : 0;
}

// Whether no block has had a say in a sample. Detection reopens one whose mark it changes.
bool IsNew(Outcome outcome) { return outcome == Outcome::kOpen || outcome == Outcome::kProposed; }

// Whether a run is a clipped peak whose flanks lie within the block.
bool HasFlanks(const LostRun& run, const BlockShape& shape) {
  const std::size_t reach = FlankReach(run.end - run.begin);
  return run.side != 0 && run.begin >= reach && run.end + reach <= shape.size;
}

// The share of the window's energy that lies within the stream.
double AudioShare(const BlockJob& job) {
  const AlignedVector<float>& blend = job.shape->blend;
  const auto size = static_cast<Frame>(blend.size());
  if (job.begin >= 0 && job.begin + size <= job.audio_end) return 1;
  const Frame first = std::clamp<Frame>(-job.begin, 0, size);
  const Frame last = std::clamp(job.audio_end - job.begin, first, size);
  return std::reduce(blend.begin() + first, blend.begin() + last) / job.shape->window_energy;
}

}  // namespace

bool BlockJob::IsNeeded(const Channel& channel) const {
  const Frame end = begin + static_cast<Frame>(shape->size);
  bool needed = false;
  channel.ForEachRun(std::max(begin, open_begin), end, [&](Frame run_begin, Frame run_end) {
    if (!IsLost(channel.marks[run_begin])) return;
    if (channel.outcomes[run_begin] == Outcome::kLeftAlone) return;
    for (Frame frame = run_begin; frame < run_end && !needed; ++frame) {
      needed = shape->blend[frame - begin] >= kLeastUsefulBlend;
    }
  });
  return needed;
}

BlockRepairer::BlockRepairer(int rate_hz, int quality, std::size_t largest_block)
    : rate_hz_(rate_hz),
      quality_(quality),
      solver_(rate_hz, largest_block),
      steadiness_(largest_block),
      block_(largest_block),
      bounds_(largest_block) {
  runs_.reserve(largest_block);
}

bool BlockRepairer::Repair(const BlockJob& job, Channel& channel, SparseBuffer<float>& says) {
  const BlockShape& shape = *job.shape;
  const double lost_share = FindRuns(job, channel);
  const float input_peak = LargestMagnitude(channel.samples.At(job.begin), shape.size);
  if (lost_share > kHopelessShare * AudioShare(job) || input_peak == 0) return true;
  Multiply(channel.estimate.At(job.begin), shape.window.data(), 1 / input_peak, shape.size,
           block_.data());
  Multiply(channel.bounds.At(job.begin), shape.window.data(), 1 / input_peak, shape.size,
           bounds_.data());

  double say = 1;
  if (job.rival != nullptr) {
    const double steadiness = steadiness_.Measure(shape, *job.rival, block_.data());
    say = std::min(std::pow(steadiness / kEvenSteadiness, kSteadinessPower), kMostSay);
    say *= std::min(lost_share / kSparseShare, 1.0);
    if (!(say >= kLeastSay)) return true;
  }

  GuessNewRuns(job, channel, 1 / input_peak);
  const double hop_share = static_cast<double>(job.hop_frames) / static_cast<double>(shape.size);
  const Effort effort = ChooseEffort(quality_, lost_share, hop_share);
  if (!solver_.Solve(shape, runs_, bounds_.data(), effort, block_.data())) return false;
  if (!Unwindow(shape, input_peak)) return false;
  TameOvershoots(job, channel);
  Blend(job, job.say * static_cast<float>(say), channel, says);
  return true;
}

double BlockRepairer::FindRuns(const BlockJob& job, const Channel& channel) {
  const BlockShape& shape = *job.shape;
  const Frame end = job.begin + static_cast<Frame>(shape.size);
  const Frame edge_frames = FramesIn(kEdgeMs, rate_hz_);
  const Frame revise_frames = FramesIn(kReviseMs, rate_hz_);
  float lost_energy = 0;
  runs_.clear();
  const auto add_run = [&](Frame run_begin, Frame run_end, float side) {
    const auto first = static_cast<std::size_t>(std::clamp(run_begin, job.begin, end) - job.begin);
    const auto last = static_cast<std::size_t>(std::clamp(run_end, job.begin, end) - job.begin);
    const bool settled = run_end < job.open_begin - revise_frames && first < last &&
                         !IsNew(channel.outcomes[job.begin + static_cast<Frame>(first)]);
    if (first < last && !settled) runs_.push_back({first, last, side});
    for (std::size_t i = first; i < last; ++i) lost_energy += shape.blend[i];
  };

  add_run(-edge_frames, 0, 0);
  channel.ForEachRun(std::max<Frame>(job.begin, 0), std::min(end, job.audio_end),
                     [&](Frame run_begin, Frame run_end) {
                       const Mark mark = channel.marks[run_begin];
                       if (IsLost(mark)) add_run(run_begin, run_end, SideOf(mark));
                     });
  add_run(job.audio_end, job.audio_end + edge_frames, 0);
  return lost_energy / shape.window_energy;
}

bool BlockRepairer::Unwindow(const BlockShape& shape, float input_peak) {
  for (const LostRun& run : runs_) {
    const auto length = static_cast<float>(run.end - run.begin);
    const float ease = kEaseDeviations * solver_.Uncertainty(run.end - run.begin);
    for (std::size_t i = run.begin; i < run.end; ++i) {
      if (shape.blend[i] < kLeastBlend) continue;
      float value = block_[i] / shape.window[i];
      if (run.side != 0) {
        // The uncertainty is largest in the middle of a run and vanishes towards its ends.
        const float position = static_cast<float>(i - run.begin + 1) / (length + 1);
        const float spread = ease * 4 * position * (1 - position);
        const float excess = run.side * (block_[i] - bounds_[i]) / shape.window[i];
        value += run.side * (std::sqrt(excess * excess + spread * spread) - excess) / 2;
      }
      if (!std::isfinite(value)) return false;
      if (std::abs(value) > kRunawayRatio && shape.blend[i] >= kTrustedBlend) return false;
      block_[i] = std::clamp(value, -kRunawayRatio, kRunawayRatio) * input_peak;
    }
  }
  return true;
}

void BlockRepairer::GuessNewRuns(const BlockJob& job, const Channel& channel, float scale) {
  for (const LostRun& run : runs_) {
    const Frame first = job.begin + static_cast<Frame>(run.begin);
    const std::size_t length = run.end - run.begin;
    const Outcome last = channel.outcomes[first + static_cast<Frame>(length) - 1];
    const bool known = last == Outcome::kRebuilt || last == Outcome::kProposed;
    if (!HasFlanks(run, *job.shape) || known || length < kLeastGuessedLength) continue;
    GuessPeak(channel.samples.At(first), run.side, rate_hz_, {&block_[run.begin], length});
    for (std::size_t i = run.begin; i < run.end; ++i) block_[i] *= scale * job.shape->window[i];
  }
}

void BlockRepairer::TameOvershoots(const BlockJob& job, const Channel& channel) {
  const AlignedVector<float>& blend = job.shape->blend;
  for (const LostRun& run : runs_) {
    const std::size_t length = run.end - run.begin;
    const bool usable = std::min(blend[run.begin], blend[run.end - 1]) >= kLeastBlend;
    if (!HasFlanks(run, *job.shape) || !usable) continue;
    const Frame first = job.begin + static_cast<Frame>(run.begin);
    TameOvershoot(channel.estimate.At(first), {channel.bounds.At(first), length}, run.side,
                  {&block_[run.begin], length});
  }
}

void BlockRepairer::Blend(const BlockJob& job, float say, Channel& channel,
                          SparseBuffer<float>& says) const {
  for (const LostRun& run : runs_) {
    for (std::size_t i = run.begin; i < run.end; ++i) {
      const float blend = job.shape->blend[i];
      if (blend < kLeastBlend) continue;
      const Frame frame = job.begin + static_cast<Frame>(i);
      Outcome& outcome = channel.outcomes[frame];
      float& estimate = channel.estimate[frame];
      if (outcome == Outcome::kProposed && blend < kTrustedBlend) continue;
      // One that is left alone may never have had a say; its estimate only serves the model.
      says[frame] = (IsNew(outcome) ? 0 : says[frame]) + say * blend;
      const float share = outcome == Outcome::kLeftAlone ? blend : say * blend / says[frame];
      estimate += (block_[i] - estimate) * share;
      if (job.max_peak > 0) estimate = std::clamp(estimate, -job.max_peak, job.max_peak);
      if (run.side * (estimate - channel.bounds[frame]) < 0) estimate = channel.bounds[frame];

      if (IsNew(outcome)) outcome = Outcome::kDrafted;
      if (outcome == Outcome::kDrafted && blend >= kTrustedBlend) outcome = Outcome::kRebuilt;
    }
  }
}

}  // namespace fsedeclip
