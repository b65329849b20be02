// SPDX-License-Identifier: LGPL-2.1-or-later
#include "repair/repair_stage.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "core/scan_kernels.h"
#include "plateaus/top.h"

namespace fsedeclip {
namespace {

using Status = Repair::Status;

constexpr double kFadeMs = 1.5;  // No longer than the shortest hop.
constexpr double kAroundMs = 50;
// The tail of a change that went through a low cut ends this far under the clip level.
constexpr double kLeastTail = 1e-4;
constexpr float kLeastLevel = 1e-3F;

// Under rough clipping, changes fade out towards this share of the level. So most samples between
// the tops stay as they are, and so do clean peaks that come while the verdict stands.
constexpr float kLeastChange = 0.004F;

// Two channels count as nearly equal once their difference has under this share of the energy of
// their sum: -15 dB. The power makes that nearly a switch.
constexpr float kNarrowShare = 0.033F;
constexpr float kNarrowPower = 4;
constexpr double kStereoMemoryMs = 350;

float FadedOut(float change, float least) {
  return std::abs(change) > least ? change - least * least / change : 0;
}

float HeightOf(const DamageModel& model) {
  return std::max({model.sides[0].level(), model.sides[1].level(), kLeastLevel});
}

bool HasValue(Mark mark, Outcome outcome, bool is_plateau) {
  if (!IsLost(mark)) return mark == Mark::kCorrected;
  // Rough marks come from the network, so its value will do where the solver has none.
  return outcome == Outcome::kRebuilt || (outcome == Outcome::kProposed && !is_plateau);
}

}  // namespace

RepairStage::RepairStage(const NetRate& rate, const Resampler& low_pass, const Timing& timing,
                         Frame kept_frames, bool mixes)
    : rate_(&rate),
      low_pass_(&low_pass),
      delay_ms_(static_cast<float>(1000 * (timing.hop_frames + timing.pending_frames)) /
                static_cast<float>(rate.rate_hz)),
      mixes_(mixes),
      repair_(kept_frames),
      solved_(timing.hop_frames + FramesIn(kLongestRunMs, rate.rate_hz) + 2 * low_pass.reach()),
      refilter_(rate.rate_hz) {
  for (std::vector<float>* part : {&parts_.solver_low, &parts_.solver_high, &parts_.network}) {
    // A copy of this stage would not keep a capacity that was only reserved.
    part->resize(timing.hop_frames + FramesIn(kLongestRunMs, rate.rate_hz));
  }
}

void RepairStage::Run(const Records& records, const Step& step, float clearing_nats,
                      float max_peak) {
  repair_.statuses.ExtendWith(step.end - step.new_begin, Status::kUndamaged, repair_.damaged_end);
  parts_.is_mixed = false;
  const Frame begin = std::max<Frame>(step.due_begin, 0);
  if (begin >= step.due_end) return;
  if (repair_.damaged_end > begin) {
    std::ranges::fill(repair_.statuses.Span(begin, repair_.damaged_end), Status::kUndamaged);
  }
  const Marks& marks = records.damage.marks;
  const Marks& wraps = records.unwrapped.marks;
  Faded target{.shares = {}, .certainty = records.damage.certainty[rate_->TickOf(step.due_end)]};
  if (!marks.Any(begin, step.due_end) && !wraps.Any(begin, step.due_end) &&
      !refilter_.IsRinging()) {
    faded_.certainty = target.certainty;
    return;
  }

  const Frame last = step.due_end - 1;
  const Frame limit = std::min(step.end, step.due_end + FramesIn(kLongestRunMs, rate_->rate_hz));
  const Frame end = std::max(IsClipped(marks[last]) ? marks.RunEnd(last, limit) : step.due_end,
                             wraps[last] != Mark::kValid ? wraps.RunEnd(last, limit) : 0);
  Split(records, begin, end);
  if (parts_.is_mixed && begin >= records.solution.trust.certain_end) {
    target.shares = ChooseShares(records, step, begin, clearing_nats);
  }
  // There is nothing to fade from unless a change runs on from the last step.
  if (!repair_.IsRepaired(begin - 1) || !parts_.is_mixed) faded_.shares = target.shares;
  Write(records, begin, step.due_end, target, max_peak, refilter_);
  refilter_.EndTailsUnder(kLeastTail * HeightOf(records.damage.model));
  faded_ = target;
  Refilter for_now = refilter_;
  Write(records, step.due_end, end, target, max_peak, for_now);
}

void RepairStage::KeepWhatIsShared(const Records& records, const Input& other_input,
                                   const Repair& other, const Step& step) {
  const Frame begin = std::max<Frame>(step.due_begin, 0);
  if (repair_.damaged_end <= begin) return;
  const auto frames = static_cast<float>(step.due_end - begin);
  auto& [difference, sum] = stereo_energies_;
  for (float& energy : stereo_energies_)
    energy *= std::exp(-frames / static_cast<float>(FramesIn(kStereoMemoryMs, rate_->rate_hz)));
  const std::span<const float> left = records.input.samples.Span(begin, step.due_end);
  const std::span<const float> right = other_input.samples.Span(begin, step.due_end);
  const float both = Dot(left, left.data()) + Dot(right, right.data());
  const float product = 2 * Dot(left, right.data());
  difference += both - product;
  sum += both + product;
  const float width = difference < kNarrowShare * sum ? difference / (kNarrowShare * sum) : 1;
  float before = std::exchange(own_share_, std::pow(width, kNarrowPower));
  if (!repair_.IsRepaired(begin - 1)) before = own_share_;
  if (before == 1 && own_share_ == 1) return;

  for (Frame frame = begin; frame < repair_.damaged_end; ++frame) {
    const bool is_exact = records.plateaus.marks[frame] != Mark::kValid ||
                          records.unwrapped.marks[frame] != Mark::kValid ||
                          records.input.marks[frame] != Mark::kValid;
    if (is_exact || !repair_.IsRepaired(frame)) continue;
    const double input = records.input.exact[frame];
    const double own = repair_.values[frame] - input;
    const double others =
        other.IsRepaired(frame) ? other.values[frame] - other_input.exact[frame] : 0;
    const double shared = std::clamp(others, std::min(own, 0.0), std::max(own, 0.0));
    if (shared == own) continue;
    const float progress = std::min(static_cast<float>(frame - begin + 1) / frames, 1.0F);
    repair_.values[frame] =
        input + shared + std::lerp(before, own_share_, progress) * (own - shared);
    if (static_cast<float>(repair_.values[frame]) == static_cast<float>(input))
      repair_.statuses[frame] = Status::kUndamaged;
  }
}

void RepairStage::Split(const Records& records, Frame begin, Frame end) {
  const Marks& marks = records.damage.marks;
  const Frame reach = low_pass_->reach();
  solved_.SkipTo(end + reach);
  std::ranges::fill(solved_.Span(begin - reach, end + reach), 0.0F);
  parts_.begin = begin;
  parts_.network.assign(end - begin, 0);
  const Frame known_end = std::min(end + reach, records.waveform.samples.end());
  marks.ForEachRun(begin - reach, known_end, [&](Frame run_begin, Frame run_end) {
    for (Frame frame = run_begin; frame < run_end; ++frame) {
      const bool is_plateau = records.plateaus.marks[frame] != Mark::kValid;
      if (!HasValue(marks[frame], records.solution.outcomes[frame], is_plateau)) continue;
      solved_[frame] = records.solution.estimate[frame] - records.waveform.samples[frame];
      if (frame < begin || frame >= std::min(end, records.damage.guided_end) || !mixes_ ||
          marks[frame] == Mark::kNotFinite)
        continue;
      const float lost = IsLost(marks[frame]) ? records.net.correction[frame]
                                              : records.damage.corrections[frame].by_network;
      parts_.network[frame - begin] = lost;
      parts_.is_mixed |= lost != 0;
    }
  });

  const std::span<const float> solved = solved_.Span(begin, end);
  parts_.solver_low.assign(solved.begin(), solved.end());
  parts_.solver_high.assign(solved.size(), 0);
  if (!parts_.is_mixed || rate_->rate_hz <= kNetRateHz) return;
  marks.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    low_pass_->Run(solved_, run_begin,
                   std::span(parts_.solver_low).subspan(run_begin - begin, run_end - run_begin));
  });
  std::ranges::transform(solved, parts_.solver_low, parts_.solver_high.begin(), std::minus());
}

Shares RepairStage::ChooseShares(const Records& records, const Step& step, Frame begin,
                                 float clearing_nats) {
  const Marks& marks = records.damage.marks;
  const auto energy = [](std::span<const float> values) { return Dot(values, values.data()); };
  const Frame end = begin + std::ssize(parts_.network);
  const float frame_ms = 1000 / static_cast<float>(rate_->rate_hz);
  Mix::Sums sums{.audio = energy(records.waveform.samples.Span(begin, end)),
                 .network = energy(parts_.network),
                 .solver_low = energy(parts_.solver_low),
                 .solver_high = energy(parts_.solver_high),
                 .product = Dot(parts_.network, parts_.solver_low.data())};
  const Frame rows_end = records.net.rows.end();
  for (Frame row = rate_->SampleOf(begin) / kRowSamples; row < rows_end; ++row) {
    const Frame first = std::max(rate_->FrameOf(row * kRowSamples), begin);
    const Frame last = std::min(rate_->FrameOf((row + 1) * kRowSamples), end);
    if (first >= end) break;
    if (first >= last) continue;
    const float lost = parts_.network[(first + last) / 2 - begin];
    if (lost == 0) continue;
    sums.network_error += static_cast<float>(last - first) * records.net.rows[row].variance;
    const float weight = static_cast<float>(last - first) * lost * lost;
    sums.hurt_odds += weight * records.net.rows[row].hurt_odds;
    sums.voice_odds += weight * records.net.rows[row].voice_odds;
    sums.synthesiser_odds += weight * records.net.rows[row].synthesiser_odds;
  }
  marks.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    if (!IsClipped(marks[run_begin])) return;
    const auto frames = static_cast<float>(run_end - run_begin);
    sums.clipped += frames;
    sums.run_ms += frames * frames * frame_ms;
    const Frame flank = std::exchange(top_end_, run_end);
    if (marks[run_begin - 1] == marks[run_begin]) return;
    sums.tops += 1;
    if (flank > step.history_begin && flank < run_begin &&
        SignOf(marks[flank - 1]) == -SignOf(marks[run_begin])) {
      sums.crossings += 1;
      sums.slowing += SlowingOf(records.waveform.samples.Span(flank, run_begin));
    }
  });
  sums.on_plateaus =
      records.plateaus.marks.ClippedShare(begin, end) * static_cast<float>(end - begin);

  const DamageModel& model = records.damage.model;
  const ClipLevel& side = model.sides[model.leading_side()];
  const Frame around_frames = FramesIn(kAroundMs, rate_->rate_hz);
  const Frame around_end = std::min(step.due_end + around_frames / 2, step.audio_end);
  const float since_ms =
      frame_ms * static_cast<float>(step.due_end - std::exchange(mixed_end_, step.due_end));
  return mix_.Choose(sums,
                     {.clipped_share = marks.ClippedShare(
                          std::max<Frame>(around_end - around_frames, 0), around_end),
                      .solver_deviation = records.solution.trust.deviation,
                      .is_suited = begin < records.solution.trust.suited_end,
                      .spread = side.spread(),
                      .knee = side.knee(),
                      .curve_nats = model.curve_nats,
                      .log_odds = model.log_odds,
                      .clearing_nats = clearing_nats,
                      .has_low_cut = records.waveform.WeightsAt(begin) != Rungs{},
                      .delay_ms = delay_ms_,
                      .rate_hz = rate_->rate_hz},
                     since_ms);
}

void RepairStage::Write(const Records& records, Frame begin, Frame end, const Faded& target,
                        float max_peak, Refilter& refilter) {
  const Damage& damage = records.damage;
  const Waveform& waveform = records.waveform;
  const float per_frame = 1 / static_cast<float>(FramesIn(kFadeMs, rate_->rate_hz));
  const float least_change = kLeastChange * HeightOf(damage.model);
  const bool filters =
      (begin < waveform.undone_end && end > waveform.undone_begin) || refilter.IsRinging();
  for (Frame frame = begin; frame < end; ++frame) {
    const Mark mark = damage.marks[frame];
    const bool is_wrapped = records.unwrapped.marks[frame] != Mark::kValid;
    if (mark == Mark::kValid && !is_wrapped && !filters) continue;
    const bool is_exact = records.plateaus.marks[frame] != Mark::kValid || mark == Mark::kNotFinite;
    const bool has_value = HasValue(mark, records.solution.outcomes[frame], is_exact);
    const float sample = waveform.samples[frame];
    float value = sample;
    if (has_value) {
      const float progress = std::min(per_frame * static_cast<float>(frame - begin + 1), 1.0F);
      const auto faded = [progress](float from, float to) { return from + progress * (to - from); };
      const std::size_t i = frame - parts_.begin;
      value = records.solution.estimate[frame];
      if (parts_.network[i] != 0) {
        value =
            sample +
            faded(faded_.shares.solver_low, target.shares.solver_low) * parts_.solver_low[i] +
            faded(faded_.shares.solver_high, target.shares.solver_high) * parts_.solver_high[i] +
            faded(faded_.shares.network, target.shares.network) * parts_.network[i];
      }
      if (IsLost(mark)) {
        // A curve's bound lies beyond the sample, and must not overrule the shares.
        const float bound = damage.bounds[frame];
        value = Clamp(value, mark, SignOf(mark) * (bound - sample) > 0 ? sample : bound, max_peak);
      }
      if (!is_exact) {
        value = sample + FadedOut(faded(faded_.certainty, target.certainty) * (value - sample),
                                  least_change);
      }
    }

    double change = double{value} - sample;
    if (filters) {
      if (frame == begin || frame % waveform.cell_frames == 0)
        refilter.Use(waveform.WeightsAt(frame));
      change = refilter.Filter(change);
    }
    const double input =
        records.input.exact[frame] + (is_wrapped ? records.unwrapped.offsets[frame] : 0);
    const bool is_changed = static_cast<float>(input + change) != static_cast<float>(input);
    const bool is_repaired = is_wrapped || (is_exact ? has_value : is_changed);
    if (!is_repaired && !(is_exact || (IsLost(mark) && !has_value))) continue;
    repair_.values[frame] = is_exact && !filters && has_value ? value : input + change;
    const bool is_on_level =
        is_exact && std::abs(sample) <= records.plateaus.level_tops[SideOf(sample)];
    repair_.statuses[frame] = !is_repaired  ? Status::kLeftAlone
                              : is_on_level ? Status::kRepairedPlateau
                                            : Status::kRepaired;
    repair_.damaged_end = std::max(repair_.damaged_end, frame + 1);
  }
}

}  // namespace fsedeclip
