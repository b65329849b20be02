// SPDX-License-Identifier: LGPL-2.1-or-later
#include "repair/mix.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/fitted_model.h"
#include "plateaus/top.h"

namespace fsedeclip {
namespace {

constexpr Perceptron<Mix::kFigures, 48, 2> kShares{{
#include "repair/shares.inc"
}};

constexpr float kMemoryMs = 25;
constexpr float kLargestShare = 1.25F;
constexpr float kFinestRunMs = 0.15F;
constexpr float kSquarishSlowing = 0.12F;  // As SlowingOf() gives it, which is 0 for a sine.

enum Sum : std::uint8_t {
  kAudio,  // Energies.
  kNetwork,
  kSolver,
  kProduct,  // Of s and n.
  kNetworkError,
  kHurtOdds,  // These three are weighted by the energy of n.
  kVoiceOdds,
  kSynthesiserOdds,
  kClipped,  // Frames.
  kOnPlateaus,
  kRunFrames,  // For each clipped frame, the length of its run.
  kTops,
  kCrossings,  // Tops that were reached from the other rail,
  kSlowing,    // and SlowingOf() their flanks.
};

float Ratio(float sum, float weight) { return sum / (weight + std::numeric_limits<float>::min()); }
float LogRatio(float first, float second) {
  return std::log(std::clamp(Ratio(first, second), 1e-5F, 1e5F));
}

}  // namespace

Shares Mix::Choose(const SolvedRecords& records, const Parts& parts, const NetRate& rate,
                   const Step& step) {
  const auto milliseconds = [&](Frame frames) {
    return 1000 * static_cast<float>(frames) / static_cast<float>(rate.rate_hz);
  };
  const Frame since_frames = step.due_end - std::exchange(summed_end_, step.due_end);
  const float kept = std::exp(-milliseconds(since_frames) / kMemoryMs);
  for (float& sum : sums_) sum *= kept;
  const Frame end = parts.begin + std::ssize(parts.network);
  const std::span<const float> audio = records.waveform.samples.Span(parts.begin, end);
  sums_[kAudio] += Dot(audio, audio.data());
  sums_[kNetwork] += Dot(parts.network, parts.network.data());
  sums_[kSolver] += Dot(parts.solver, parts.solver.data());
  sums_[kProduct] += Dot(parts.network, parts.solver.data());
  SumNetwork(records.net, parts, rate);
  SumTops(records, parts.begin, end, step);

  const DamageModel& model = records.damage.model;
  const ClipLevel& side = model.sides[model.leading_side()];
  const Frame reach = FramesIn(kMemoryMs, rate.rate_hz);
  const Frame around_end = std::min(step.due_end + reach, step.audio_end);
  const float clipped_share =
      records.damage.marks.ClippedShare(std::max<Frame>(around_end - 2 * reach, 0), around_end);
  const float flat_share = Ratio(sums_[kOnPlateaus], sums_[kClipped]);
  const float rough_share = 1 - flat_share;
  const float run_ms = milliseconds(1) * Ratio(sums_[kRunFrames], sums_[kClipped]);
  const float slowing = sums_[kSlowing] / (sums_[kTops] + 1);
  const float agreement =
      Ratio(sums_[kProduct], std::sqrt(sums_[kNetwork]) * std::sqrt(sums_[kSolver]));
  const bool is_suited = parts.begin < records.solution.trust.suited_end;
  figures_ = {
      LogRatio(sums_[kNetwork], sums_[kAudio]),
      LogRatio(sums_[kSolver], sums_[kNetwork]),
      LogRatio(sums_[kNetwork], sums_[kNetworkError]),
      -std::log(1.001F - std::min(agreement, 1.0F)),
      Ratio(sums_[kHurtOdds], sums_[kNetwork]),
      flat_share,
      std::log(run_ms + 0.05F),
      sums_[kCrossings] / (sums_[kTops] + 1),
      slowing,
      std::log(records.solution.trust.deviation + 1e-4F),
      is_suited ? 1.0F : 0.0F,
      clipped_share,
      std::log(1.005F - clipped_share),
      rough_share * std::log(side.spread() + 1e-3F),
      rough_share * std::log(side.knee() + 1e-3F),
      rough_share * std::clamp(model.log_odds, -8.0F, 8.0F),
      rough_share * std::sqrt(model.curve_nats),
      model.clearing_nats,
      records.waveform.WeightsAt(parts.begin) != Rungs{} ? 1.0F : 0.0F,
      std::log(milliseconds(step.end - step.due_begin)),
      std::log(static_cast<float>(std::min(rate.rate_hz, 48000)) / kNetRateHz),
      Ratio(sums_[kVoiceOdds], sums_[kNetwork]),
      Ratio(sums_[kSynthesiserOdds], sums_[kNetwork]),
  };
  // The solver alone knows runs that are too fine for the network's rate, and a held note or a
  // trill that one of its blocks suits, unless that is squarish.
  const bool needs_no_help = run_ms < kFinestRunMs || (is_suited && slowing < kSquarishSlowing);
  if (flat_share > rough_share && needs_no_help) return {};
  const auto [solver, network] = kShares(figures_);
  return {kLargestShare * Logistic(solver), kLargestShare * Logistic(network)};
}

void Mix::SumNetwork(const NetOutput& net, const Parts& parts, const NetRate& rate) {
  const Frame end = parts.begin + std::ssize(parts.network);
  for (Frame row = rate.SampleOf(parts.begin) / kRowSamples; row < net.rows.end(); ++row) {
    const Frame first = std::max(rate.FrameOf(row * kRowSamples), parts.begin);
    const Frame last = std::min(rate.FrameOf((row + 1) * kRowSamples), end);
    if (first >= end) break;
    const float lost = parts.network[(first + last) / 2 - parts.begin];
    const float frames = lost != 0 ? static_cast<float>(last - first) : 0;
    sums_[kNetworkError] += frames * net.rows[row].variance;
    sums_[kHurtOdds] += frames * lost * lost * net.rows[row].hurt_odds;
    sums_[kVoiceOdds] += frames * lost * lost * net.rows[row].voice_odds;
    sums_[kSynthesiserOdds] += frames * lost * lost * net.rows[row].synthesiser_odds;
  }
}

void Mix::SumTops(const SolvedRecords& records, Frame begin, Frame end, const Step& step) {
  const Marks& marks = records.damage.marks;
  sums_[kOnPlateaus] +=
      records.plateaus.marks.ClippedShare(begin, end) * static_cast<float>(end - begin);
  marks.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    if (!IsClipped(marks[run_begin])) return;
    const auto frames = static_cast<float>(run_end - run_begin);
    sums_[kClipped] += frames;
    sums_[kRunFrames] += frames * frames;
    const Frame flank = std::exchange(top_end_, run_end);
    if (marks[run_begin - 1] == marks[run_begin]) return;
    sums_[kTops] += 1;
    if (flank > step.history_begin && flank < run_begin &&
        SignOf(marks[flank - 1]) == -SignOf(marks[run_begin])) {
      sums_[kCrossings] += 1;
      sums_[kSlowing] += SlowingOf(records.waveform.samples.Span(flank, run_begin));
    }
  });
}

}  // namespace fsedeclip
