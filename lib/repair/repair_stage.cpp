// SPDX-License-Identifier: LGPL-2.1-or-later
#include "repair/repair_stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fsedeclip {
namespace {

using Status = Repair::Status;

constexpr double kFadeMs = 1.5;  // No longer than the shortest hop.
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

float HeightOf(const DamageModel& model) {
  return std::max({model.sides[0].level(), model.sides[1].level(), kLeastLevel});
}

// Whether it is damaged beyond doubt, and so does not hang on the verdict.
bool IsExact(const SolvedRecords& records, Frame frame) {
  return records.plateaus.marks[frame] != Mark::kValid ||
         records.damage.marks[frame] == Mark::kNotFinite;
}

bool HasValue(const SolvedRecords& records, Frame frame) {
  const Mark mark = records.damage.marks[frame];
  if (!IsLost(mark)) return mark == Mark::kCorrected;
  // Rough marks come from the network, so its value will do where the solver has none.
  const Outcome outcome = records.solution.outcomes[frame];
  return outcome == Outcome::kRebuilt ||
         (outcome == Outcome::kProposed && !IsExact(records, frame));
}

}  // namespace

RepairStage::RepairStage(const NetRate& rate, const Timing& timing, Frame kept_frames, bool mixes)
    : rate_(&rate), mixes_(mixes), repair_(kept_frames), tail_{Ladder(rate.rate_hz)} {
  // A copy of this stage would not keep a capacity that was only reserved.
  parts_.solver.resize(timing.hop_frames + FramesIn(kLongestRunMs, rate.rate_hz));
  parts_.network = parts_.solver;
}

void RepairStage::Run(const SolvedRecords& records, const Step& step, float max_peak) {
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
  if (!marks.Any(begin, step.due_end) && !wraps.Any(begin, step.due_end) && tail_.peak == 0) {
    faded_ = target;
    return;
  }

  const Frame last = step.due_end - 1;
  const Frame limit = std::min(step.end, step.due_end + FramesIn(kLongestRunMs, rate_->rate_hz));
  const Frame end = std::max(IsClipped(marks[last]) ? marks.RunEnd(last, limit) : step.due_end,
                             wraps[last] != Mark::kValid ? wraps.RunEnd(last, limit) : 0);
  FindParts(records, begin, end);
  if (parts_.is_mixed && begin >= records.solution.trust.certain_end) {
    target.shares = mix_.Choose(records, parts_, *rate_, step);
  }
  // There is nothing to fade from unless a change runs on from the last step.
  if (!repair_.IsRepaired(begin - 1)) faded_.shares = target.shares;
  Write(records, begin, step.due_end, target, max_peak, tail_);
  if (tail_.peak <= kLeastTail * HeightOf(records.damage.model)) {
    tail_.ladder.StartFrom({});
    tail_.peak = 0;
  }
  faded_ = target;
  Tail for_now = tail_;
  Write(records, step.due_end, end, target, max_peak, for_now);
}

void RepairStage::KeepWhatIsShared(const SolvedRecords& records, const Input& other_input,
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
    const bool is_wrapped = records.unwrapped.marks[frame] != Mark::kValid;
    if (is_wrapped || IsExact(records, frame) || !repair_.IsRepaired(frame)) continue;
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

void RepairStage::FindParts(const SolvedRecords& records, Frame begin, Frame end) {
  const Damage& damage = records.damage;
  parts_.begin = begin;
  parts_.solver.assign(end - begin, 0);
  parts_.network.assign(end - begin, 0);
  const Frame mixed_end = mixes_ ? std::min(end, damage.guided_end) : begin;
  damage.marks.ForEachRun(begin, mixed_end, [&](Frame run_begin, Frame run_end) {
    const Mark mark = damage.marks[run_begin];
    for (Frame frame = run_begin; frame < run_end && mark != Mark::kNotFinite; ++frame) {
      if (!HasValue(records, frame)) continue;
      const float lost =
          IsLost(mark) ? records.net.correction[frame] : damage.corrections[frame].by_network;
      parts_.solver[frame - begin] =
          records.solution.estimate[frame] - records.waveform.samples[frame];
      parts_.network[frame - begin] = lost;
      parts_.is_mixed |= lost != 0;
    }
  });
}

float RepairStage::MixedValue(const SolvedRecords& records, Frame frame, const Faded& target,
                              float progress, float max_peak) const {
  const auto faded = [progress](float from, float to) { return from + progress * (to - from); };
  const float sample = records.waveform.samples[frame];
  float value = records.solution.estimate[frame];
  if (const std::size_t i = frame - parts_.begin; parts_.network[i] != 0) {
    value = sample + faded(faded_.shares.solver, target.shares.solver) * parts_.solver[i] +
            faded(faded_.shares.network, target.shares.network) * parts_.network[i];
  }
  const Mark mark = records.damage.marks[frame];
  if (IsLost(mark)) value = Clamp(value, mark, sample, max_peak);
  if (IsExact(records, frame)) return value;
  const float change = faded(faded_.certainty, target.certainty) * (value - sample);
  const float least = kLeastChange * HeightOf(records.damage.model);
  return std::abs(change) > least ? sample + (change - least * least / change) : sample;
}

void RepairStage::Write(const SolvedRecords& records, Frame begin, Frame end, const Faded& target,
                        float max_peak, Tail& tail) {
  const Waveform& waveform = records.waveform;
  const float per_frame = 1 / static_cast<float>(FramesIn(kFadeMs, rate_->rate_hz));
  const bool filters = begin < waveform.undone_end && end > waveform.undone_begin;
  tail.peak = 0;
  for (Frame frame = begin; frame < end; ++frame) {
    const Mark mark = records.damage.marks[frame];
    const bool is_wrapped = records.unwrapped.marks[frame] != Mark::kValid;
    if (mark == Mark::kValid && !is_wrapped && !filters) continue;
    const bool is_exact = IsExact(records, frame);
    const bool has_value = HasValue(records, frame);
    const float sample = waveform.samples[frame];
    const float progress = std::min(per_frame * static_cast<float>(frame - begin + 1), 1.0F);
    const float value = has_value ? MixedValue(records, frame, target, progress, max_peak) : sample;

    double change = double{value} - sample;
    if (filters) {
      change = tail.ladder.Redo(change, waveform.WeightsAt(frame));
      tail.peak = std::max(tail.peak, std::abs(change));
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
