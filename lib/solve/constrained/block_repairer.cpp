// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/block_repairer.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/scan_kernels.h"
#include "solve/constrained/effort.h"
#include "solve/constrained/schedule.h"
#include "solve/constrained/vector_kernels.h"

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
// A block that would change no estimate by more than this share is not worth solving.
constexpr float kLeastInfluence = 0.2F;

// A draft is only where the long blocks start from, and they need one only under heavy clipping.
constexpr float kDraftWeight = 0.03F;
constexpr double kLeastDraftedShare = 0.5;
// A long block has as much weight as the short ones at this steadiness; the power makes the choice
// nearly a switch. Under the least weight it is not worth solving.
constexpr double kEvenSteadiness = 1.02;
constexpr double kSteadinessPower = 10;
constexpr double kLeastWeight = 0.5;
constexpr double kMostWeight = 8;
// From here on, a long or a brief block knows more than the network can guess.
constexpr float kTellingWeight = 3;
// With less lost than this the neighbours tell most, and a long block's weight falls in proportion.
constexpr double kSparseShare = 0.01;
// A brief block has to hold this many periods, and counts from this steadiness down.
constexpr double kFewestBriefPeriods = 20;
constexpr double kEvenBriefSteadiness = 1.2;
constexpr double kMostBriefWeight = 100;

// A partner helps if it leaves no more than this share of a block's power unexplained, and has as
// much weight as the channel alone at the second figure.
constexpr float kMostUnexplained = 0.7F;
constexpr float kEvenUnexplained = 0.8F;
constexpr float kUnexplainedPower = 2;
// Under this, the partner knows more than the network can guess, unless it has lost about as much.
constexpr float kTellingUnexplained = 0.1F;
constexpr double kTellingLostRatio = 0.5;
// Under this, as from a safety track, its prediction is a better start than the estimate.
constexpr float kExactUnexplained = 0.01F;
constexpr float kMostJointWeight = 1e7F;
// A partner that explains the clipped input this much better than the repair is a copy of it.
constexpr float kCopyRatio = 0.9F;
constexpr float kCopiedCopyRatio = 2;  // Once the runs are its own, it explains those in any case.
// A partner that has lost as much of a run brings its own errors, and has this much weight at most.
constexpr float kSharedLossWeight = 2;
constexpr float kSharedLossPower = 6;
// Each turn predicts anew from a better estimate, while that leaves this much less unexplained.
constexpr int kMostTurns = 6;
constexpr float kTurnProgress = 0.85F;

}  // namespace

BlockRepairer::BlockRepairer(int rate_hz, const Sizes& sizes)
    : solver_(rate_hz, sizes.largest_block),
      steadiness_(sizes.largest_block),
      shrinker_(sizes.largest_long_block),
      predictor_(sizes.largest_joint_block),
      block_(sizes.largest_block),
      bounds_(sizes.largest_block),
      prediction_(sizes.largest_joint_block) {
  runs_.reserve(sizes.largest_block);
}

void BlockRepairer::Begin(const BlockJob& job, const Channel& channel, const Weights& weights) {
  begun_.reset();
  if (!Cut(job, channel)) return;
  const Influence influence = FindInfluence(job, runs_, weight_, channel, weights);
  if (influence.most < kLeastInfluence) return;

  const BlockShape& shape = *job.shape;
  Window(job, channel.samples, bounds_.data());
  // A partner and a brief block know more than the network, and so start afresh.
  const Solution::Trust& trust = channel.solution.trust;
  const bool is_proposed = job.begin + static_cast<Frame>(shape.half) < trust.proposed_end &&
                           job.begin >= trust.partnered_end && job.weight == 1;
  effort_ = ChooseEffort(job.quality, lost_share_, job.hop_share(),
                         static_cast<Frame>(shape.size) > kCheapBlockFrames ? influence.mean : 1,
                         is_proposed);
  if (job.rival != nullptr) {
    const LongEffort plan = ChooseLongEffort(job.quality, lost_share_);
    shrinker_.Shrink(shape, runs_, bounds_.data(), plan.shrinking_steps, block_.data());
    effort_ = plan.solve;
  }
  has_broken_down_ =
      !solver_.Solve(shape, runs_, bounds_.data(), effort_, 0, effort_.rounds / 2, block_.data());
  begun_ = job;
}

bool BlockRepairer::Finish(const Channel& channel, Weights& weights) {
  if (!begun_) return true;
  const BlockJob job = *std::exchange(begun_, std::nullopt);
  const BlockShape& shape = *job.shape;
  if (has_broken_down_ ||
      !solver_.Solve(shape, runs_, bounds_.data(), effort_, effort_.rounds / 2, effort_.rounds,
                     block_.data()) ||
      !Unwindow(shape)) {
    return false;
  }
  Solution::Trust& trust = channel.solution.trust;
  if (weight_ >= kTellingWeight) trust.suited_end = std::max(trust.suited_end, job.end());
  trust.deviation = solver_.Uncertainty(shape.size);
  for (const LostRun& run : runs_) BlendRun(job, run, block_.data(), weight_, channel, weights);
  return true;
}

BlockRepairer::Brief BlockRepairer::ChooseBrief(const BlockJob& job, const Channel& channel,
                                                std::span<const BlockShape* const> shapes) {
  const BlockShape& shape = *job.shape;
  input_peak_ = ExtremesOf(channel.samples.Span(job.begin, job.end())).peak();
  if (shapes.empty() || input_peak_ == 0) return {};
  Window(job, channel.solution.estimate, block_.data());
  // The mean frequency, from how alike neighbours are.
  const std::span<const float> block(block_.data(), shape.size - 1);
  const float likeness = Dot(block, block.data() + 1) / Dot(block, block.data());
  const double periods_per_frame =
      std::acos(std::clamp(likeness, -1.0F, 1.0F)) / (2 * std::numbers::pi);

  Brief best;
  double least_steadiness = kEvenBriefSteadiness;
  for (const BlockShape* brief : shapes) {
    if (!(static_cast<double>(brief->size) * periods_per_frame >= kFewestBriefPeriods)) break;
    const double steadiness = steadiness_.Measure(shape, *brief, block_.data());
    if (!(steadiness < least_steadiness)) break;
    least_steadiness = steadiness;
    best = {brief,
            static_cast<float>(std::min(
                std::pow(kEvenBriefSteadiness / steadiness, kSteadinessPower), kMostBriefWeight))};
  }
  return best;
}

bool BlockRepairer::RepairWith(Partner partner, const BlockJob& job, const Channel& channel,
                               Weights& weights) {
  const BlockShape& shape = *job.shape;
  if (!Cut(job, channel)) return true;
  const auto copies_at = [&](Frame delay_frames) {
    partner.delay_frames = delay_frames;
    return partner.Window(shape, job.begin, prediction_.data()) && CopyFromPartner(shape);
  };
  // Heavy clipping can hide a safety track from the search, or that it has no delay.
  const Frame found_delay = partner.delay_frames;
  const bool is_copied = copies_at(0) || copies_at(found_delay);
  if (!is_copied && !partner.is_matched) return true;
  predictor_.SetPartner(shape, prediction_.data());
  Window(job, channel.samples, prediction_.data());
  const float unexplained_input = predictor_.Fit(prediction_.data());
  float unexplained = predictor_.Fit(block_.data());
  if (!(unexplained < kMostUnexplained) ||
      unexplained_input < (is_copied ? kCopiedCopyRatio : kCopyRatio) * unexplained) {
    return true;
  }

  // The turns take the place of further rounds.
  const Effort effort = ChooseEffort(job.quality, lost_share_, job.hop_share(), 0);
  for (int turn = 1;; ++turn) {
    predictor_.Predict(prediction_.data());
    Window(job, channel.samples, bounds_.data());
    if (!SolveRemainder(shape, effort, unexplained < kExactUnexplained)) return false;
    const float before = unexplained;
    unexplained = predictor_.Fit(block_.data());
    if (turn >= kMostTurns || !(unexplained < kTurnProgress * before)) break;
  }
  if (!Unwindow(shape)) return false;

  channel.solution.trust.partnered_end = job.end();
  if (unexplained < kTellingUnexplained &&
      job.LostShare(*partner.channel) < kTellingLostRatio * lost_share_)
    channel.solution.trust.certain_end = std::max(channel.solution.trust.certain_end, job.end());

  // Weights add as the inverses of variances do.
  const float variance =
      std::pow(unexplained / kEvenUnexplained, kUnexplainedPower) + 1 / kMostJointWeight;
  if (!std::isfinite(variance)) return false;
  for (const LostRun& run : runs_) {
    const float shared = partner.LostShare(job.begin + static_cast<Frame>(run.begin),
                                           job.begin + static_cast<Frame>(run.end));
    const float weight =
        weight_ / (variance + std::pow(shared, kSharedLossPower) / kSharedLossWeight);
    BlendRun(job, run, block_.data(), weight, channel, weights);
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
  if (is_long && density < kLeastWeight) return false;

  input_peak_ = ExtremesOf(channel.samples.Span(job.begin, job.end())).peak();
  if (input_peak_ == 0) return false;
  Window(job, channel.solution.estimate, block_.data());
  weight_ = job.is_draft ? kDraftWeight : job.weight;
  if (is_long) {
    const double steadiness = steadiness_.Measure(*job.shape, *job.rival, block_.data());
    weight_ = static_cast<float>(
        density * std::min(std::pow(steadiness / kEvenSteadiness, kSteadinessPower), kMostWeight));
    if (!(weight_ >= kLeastWeight)) return false;
  }
  job.FindRuns(channel, runs_);
  return true;
}

void BlockRepairer::Window(const BlockJob& job, const RingBuffer<float>& source,
                           float* block) const {
  Multiply(source.At(job.begin), job.shape->window.data(), 1 / input_peak_, job.shape->size, block);
}

bool BlockRepairer::CopyFromPartner(const BlockShape& shape) {
  const auto over_survivors = [&](const float* first, const float* second) {
    float sum = 0;
    std::size_t begin = 0;
    for (const LostRun& run : runs_) {
      sum += Dot({first + begin, first + run.begin}, second + begin);
      begin = run.end;
    }
    return sum + Dot({first + begin, first + shape.size}, second + begin);
  };
  const float product = over_survivors(block_.data(), prediction_.data());
  const float gain = product / over_survivors(prediction_.data(), prediction_.data());
  if (!(gain * product > (1 - kExactUnexplained) * over_survivors(block_.data(), block_.data())))
    return false;
  for (const LostRun& run : runs_) {
    for (std::size_t i = run.begin; i < run.end; ++i) block_[i] = gain * prediction_[i];
  }
  return true;
}

bool BlockRepairer::SolveRemainder(const BlockShape& shape, const Effort& effort,
                                   bool starts_at_prediction) {
  const auto add_prediction = [&](float times) {
    AddScaled(block_.data(), prediction_.data(), times, shape.size, block_.data());
    AddScaled(bounds_.data(), prediction_.data(), times, shape.size, bounds_.data());
  };
  add_prediction(-1);
  // What a good partner leaves of a run is mostly the estimate's own error, which the model would
  // take for sound and keep.
  if (starts_at_prediction) {
    for (const LostRun& run : runs_) std::fill(&block_[run.begin], &block_[run.end - 1] + 1, 0.0F);
  }
  const bool solved =
      solver_.Solve(shape, runs_, bounds_.data(), effort, 0, effort.rounds, block_.data());
  add_prediction(1);
  return solved;
}

bool BlockRepairer::Unwindow(const BlockShape& shape) {
  const auto survivors = static_cast<float>(1 - std::min(lost_share_, kHopelessLongShare));
  const float runaway = std::max(kRunawayRatio, kRunawayPerSurvivor / survivors);
  for (const LostRun& run : runs_) {
    const float spacing = 1 / static_cast<float>(run.end - run.begin + 1);
    const float ease = kEaseDeviations * solver_.Uncertainty(run.end - run.begin);
    for (std::size_t i = run.begin; i < run.end; ++i) {
      if (shape.blend[i] < kLeastBlend) continue;
      const float unwindow = 1 / shape.window[i];
      float value = block_[i] * unwindow;
      if (run.side != 0) {
        // The uncertainty is largest in the middle of a run and vanishes towards its ends.
        const float position = static_cast<float>(i - run.begin + 1) * spacing;
        const float spread = ease * 4 * position * (1 - position);
        const float excess = run.side * (block_[i] - bounds_[i]) * unwindow;
        // Close to the mean of a normal distribution around `unbound`, cut off at the bound.
        const float unbound = excess - solver_.Shortfall(i) * unwindow;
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

}  // namespace fsedeclip
