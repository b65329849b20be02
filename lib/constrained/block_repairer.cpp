// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/block_repairer.h"

#include <algorithm>
#include <cmath>

#include "constrained/effort.h"
#include "constrained/peak_shape.h"
#include "constrained/vector_kernels.h"

namespace fsedeclip {
namespace {

// With more lost than this, as in a square wave, there is nothing to rebuild from.
constexpr double kHopelessShare = 0.97;
constexpr double kHopelessLongShare = 0.995;
// A rebuilt peak 30 dB over everything in its block is no longer the recording. Only where next to
// nothing survived can it be higher: a tone that clips at 1/n of its peak keeps about 1/n of it.
constexpr float kRunawayRatio = 32;
constexpr float kRunawayPerSurvivor = 4;
// A value near its bound is more likely beyond it than on it. This many standard deviations set
// how far it is eased away, which also keeps a rebuilt run from lying flat.
constexpr float kEaseDeviations = 2;
// The flanks of a shorter run may be noise, and the plateau is the better start.
constexpr std::size_t kLeastGuessedLength = 6;
// A block that would change no estimate by more than this share is not worth solving.
constexpr float kLeastInfluence = 0.1F;
// A block up to this size costs too little to save rounds on.
constexpr std::size_t kCheapBlockFrames = 1024;
// Between these lost shares every other block is enough. Under them the result is so exact that
// each block's rounds count, and above them so uncertain that each block's opinion does.
constexpr double kLeastThinnedShare = 0.07;
constexpr double kMostThinnedShare = 0.3;
constexpr std::size_t kLeastThinnedFrames = 2048;
constexpr double kLeastThinnedHopShare = 0.24;
// The next block has little say in this much of the start of the present one.
constexpr double kUrgentShare = 0.45;

// A draft is only where the long blocks start from, and they need one only under heavy clipping.
constexpr float kDraftSay = 0.03F;
constexpr double kLeastDraftedShare = 0.5;
// A long block has as much say as the short ones at this steadiness; the power makes the choice
// nearly a switch. Under the least say it is not worth solving.
constexpr double kEvenSteadiness = 1.02;
constexpr double kSteadinessPower = 10;
constexpr double kLeastSay = 0.5;
constexpr double kMostSay = 8;
constexpr float kTellingSay = 3;  // From here on the solver knows more than the network can guess.
// With less lost than this the neighbours tell most, and a long block's say falls in proportion.
constexpr double kSparseShare = 0.01;

// A partner helps if it leaves no more than this share of a block's power unexplained, and has as
// much say as the channel alone at the second figure.
constexpr float kMostUnexplained = 0.7F;
constexpr float kEvenUnexplained = 0.8F;
constexpr float kUnexplainedPower = 2;
// Under this, the partner knows more than the network can guess.
constexpr float kTellingUnexplained = 0.1F;
constexpr float kMostJointSay = 1e7F;
// A partner that explains the clipped input this much better than the repair is a copy of it.
constexpr float kCopyRatio = 0.9F;
// A partner that has lost as much of a run brings its own errors, and has this much say at most.
constexpr float kSharedLossSay = 2;
constexpr float kSharedLossPower = 6;
// Each turn predicts anew from a better estimate, while that leaves this much less unexplained.
constexpr int kMostTurns = 4;
constexpr float kTurnProgress = 0.7F;

// Whether a run is a clipped peak whose flanks lie within the block.
bool HasFlanks(const LostRun& run, const BlockShape& shape) {
  const std::size_t reach = FlankReach(run.end - run.begin);
  return run.side != 0 && run.begin >= reach && run.end + reach <= shape.size;
}

}  // namespace

BlockRepairer::BlockRepairer(int rate_hz, const Sizes& sizes)
    : rate_hz_(rate_hz),
      solver_(rate_hz, sizes.largest_block),
      steadiness_(sizes.largest_long_block),
      shrinker_(sizes.largest_long_block),
      predictor_(sizes.largest_joint_block),
      block_(sizes.largest_block),
      bounds_(sizes.largest_block),
      prediction_(sizes.largest_joint_block) {
  runs_.reserve(sizes.largest_block);
}

bool BlockRepairer::Repair(const BlockJob& job, Channel& channel, Says& says) {
  if (!Cut(job, channel)) return true;
  const Influence influence = FindInfluence(job, runs_, say_, channel, says);
  if (influence.most < kLeastInfluence || CanWait(job, channel)) return true;

  const BlockShape& shape = *job.shape;
  GuessNewRuns(job, channel);
  Window(job, channel.bounds, bounds_.data());
  Effort effort = ChooseEffort(job.quality, lost_share_, job.hop_share(),
                               shape.size > kCheapBlockFrames ? influence.mean : 1);
  if (job.rival != nullptr) {
    const LongEffort plan = ChooseLongEffort(job.quality, lost_share_);
    shrinker_.Shrink(shape, runs_, bounds_.data(), plan.shrinking_steps, block_.data());
    effort = plan.solve;
  }
  if (!solver_.Solve(shape, runs_, bounds_.data(), effort, block_.data())) return false;
  if (!Unwindow(shape)) return false;
  // The flanks of a steady sound say less of its peaks than its spectrum does.
  if (job.rival == nullptr) TameOvershoots(job, channel);
  if (say_ >= kTellingSay) channel.sure_end = std::max(channel.sure_end, job.end());
  for (const LostRun& run : runs_) BlendRun(job, run, block_.data(), say_, channel, says);
  return true;
}

bool BlockRepairer::RepairWith(const Partner& partner, const BlockJob& job, Channel& channel,
                               Says& says) {
  const BlockShape& shape = *job.shape;
  if (!Cut(job, channel) || !partner.Window(shape, job.begin, prediction_.data())) return true;
  predictor_.SetPartner(shape, prediction_.data());
  Window(job, channel.samples, prediction_.data());
  const float unexplained_input = predictor_.Fit(prediction_.data());
  float unexplained = predictor_.Fit(block_.data());
  if (!(unexplained < kMostUnexplained) || unexplained_input < kCopyRatio * unexplained) {
    return true;
  }

  // The turns take the place of further rounds.
  const Effort effort = ChooseEffort(job.quality, lost_share_, job.hop_share(), 0);
  for (int turn = 1;; ++turn) {
    predictor_.Predict(prediction_.data());
    Window(job, channel.bounds, bounds_.data());
    if (!SolveRemainder(shape, effort)) return false;
    const float before = unexplained;
    unexplained = predictor_.Fit(block_.data());
    if (turn >= kMostTurns || !(unexplained < kTurnProgress * before)) break;
  }
  if (!Unwindow(shape)) return false;

  channel.related_end = job.end();
  if (unexplained < kTellingUnexplained) channel.sure_end = std::max(channel.sure_end, job.end());

  // Says add as the inverses of variances do.
  const float variance =
      std::pow(unexplained / kEvenUnexplained, kUnexplainedPower) + 1 / kMostJointSay;
  if (!std::isfinite(variance)) return false;
  for (const LostRun& run : runs_) {
    const float shared = partner.LostShare(job.begin + static_cast<Frame>(run.begin),
                                           job.begin + static_cast<Frame>(run.end));
    const float say = say_ / (variance + std::pow(shared, kSharedLossPower) / kSharedLossSay);
    BlendRun(job, run, block_.data(), say, channel, says);
  }
  return true;
}

bool BlockRepairer::Cut(const BlockJob& job, const Channel& channel) {
  const bool is_long = job.rival != nullptr;
  lost_share_ = job.LostShare(channel);
  if (lost_share_ > (is_long ? kHopelessLongShare : kHopelessShare) * job.AudioShare())
    return false;
  if (job.is_draft && lost_share_ < kLeastDraftedShare) return false;
  const double density = std::min(lost_share_ / kSparseShare, 1.0);
  if (is_long && density < kLeastSay) return false;

  input_peak_ = LargestMagnitude(channel.samples.At(job.begin), job.shape->size);
  if (input_peak_ == 0) return false;
  Window(job, channel.estimate, block_.data());
  say_ = job.is_draft ? kDraftSay : 1;
  if (is_long) {
    const double steadiness = steadiness_.Measure(*job.shape, *job.rival, block_.data());
    say_ = static_cast<float>(
        density * std::min(std::pow(steadiness / kEvenSteadiness, kSteadinessPower), kMostSay));
    if (!(say_ >= kLeastSay)) return false;
  }
  job.FindRuns(channel, runs_);
  return true;
}

bool BlockRepairer::CanWait(const BlockJob& job, const Channel& channel) const {
  // A partner can only tell as much as both channels' estimates are worth.
  if (job.begin < channel.related_end) return false;
  if (job.rival != nullptr || job.is_draft || job.shape->size < kLeastThinnedFrames ||
      job.hop_share() < kLeastThinnedHopShare || job.end() / job.hop_frames % 2 == 0 ||
      lost_share_ < kLeastThinnedShare || lost_share_ > kMostThinnedShare) {
    return false;
  }
  return std::ranges::none_of(runs_, [&](const LostRun& run) {
    const Frame first = job.begin + static_cast<Frame>(run.begin);
    return first >= job.open_begin && channel.outcomes[first] != Outcome::kRebuilt &&
           static_cast<double>(run.begin) < kUrgentShare * static_cast<double>(job.shape->size);
  });
}

void BlockRepairer::Window(const BlockJob& job, const RingBuffer<float>& source,
                           float* block) const {
  Multiply(source.At(job.begin), job.shape->window.data(), 1 / input_peak_, job.shape->size, block);
}

void BlockRepairer::GuessNewRuns(const BlockJob& job, const Channel& channel) {
  const float scale = 1 / input_peak_;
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

bool BlockRepairer::SolveRemainder(const BlockShape& shape, const Effort& effort) {
  const auto add_prediction = [&](float times) {
    AddScaled(block_.data(), prediction_.data(), times, shape.size, block_.data());
    AddScaled(bounds_.data(), prediction_.data(), times, shape.size, bounds_.data());
  };
  add_prediction(-1);
  const bool solved = solver_.Solve(shape, runs_, bounds_.data(), effort, block_.data());
  add_prediction(1);
  return solved;
}

bool BlockRepairer::Unwindow(const BlockShape& shape) {
  const auto survivors = static_cast<float>(1 - std::min(lost_share_, kHopelessLongShare));
  const float runaway = std::max(kRunawayRatio, kRunawayPerSurvivor / survivors);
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
        // Close to the mean of a normal distribution around `unbound`, cut off at the bound.
        const float unbound = excess - solver_.Shortfall(i) / shape.window[i];
        const float mean = (std::sqrt(unbound * unbound + spread * spread) + unbound) / 2;
        value += run.side * (mean - excess);
      }
      if (!std::isfinite(value)) return false;
      if (std::abs(value) > runaway && shape.blend[i] >= kTrustedBlend) return false;
      block_[i] = std::clamp(value, -runaway, runaway) * input_peak_;
    }
  }
  return true;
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

}  // namespace fsedeclip
