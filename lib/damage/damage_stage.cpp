// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/damage_stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/scan_kernels.h"
#include "damage/rough_marker.h"

namespace fsedeclip {
namespace {

using Verdict = DamageModel::Verdict;

// A look waits until the network has heard this much after it.
constexpr Tick kSettleTicks = 4;
constexpr float kNearLevelShare = 0.8F;

}  // namespace

DamageStage::DamageStage(const NetRate& rate, Frame kept_frames, bool marks_only)
    : rate_(&rate),
      marks_only_(marks_only),
      damage_(kept_frames, rate.TickOf(kept_frames) + 4),
      judgements_(rate.TickOf(kept_frames) / Look::kTicks) {}

void DamageStage::Run(const Records& records, const Step& step,
                      const DamageFinder::Context* context) {
  const Tick now = rate_->TickOf(step.end) + 1;
  damage_.marks.Extend(step.end - step.new_begin);
  damage_.certainty.ExtendWith(now - damage_.certainty.end(), 0);
  const bool was_proven = damage_.model.verdict == Verdict::kProven;
  // What proved nothing before a pause, or in it, would only blur what follows it.
  const bool starts_afresh = !was_proven && records.unwrapped.has_paused;
  if (context == nullptr || starts_afresh || finder_.HasLapsed(now)) {
    finder_ = {};
    finder_.MoveTo(now);
  }
  // A side would seem bent between its plateaus, and behind a low cut that is not undone.
  const bool is_tilted = marks_only_ && damage_.model.low_cut != Rungs{};
  for (std::size_t side = 0; side < 2; ++side) {
    if (is_tilted || records.plateaus.levels[side] != 0) finder_.RuleOutCurve(side, now);
  }
  if (context != nullptr) Judge(records, step, *context);
  damage_.model = finder_.ModelAt(now);
  const bool is_proven = damage_.model.verdict == Verdict::kProven;

  damage_.guided_end = is_proven ? step.end : std::max(damage_.guided_end, records.net.heavy_end);

  // A new proof also covers the tops that the solver can still reach.
  const Frame first = std::max<Frame>(step.history_begin, 0);
  Frame begin = std::min(records.plateaus.revised_begin, records.waveform.revised_begin);
  if (is_proven) begin = std::min(begin, was_proven ? records.net.revised_begin : first);
  damage_.revised_begin = begin = std::max(begin, first);
  MarkExactly(records, begin, step.end);
  if (is_proven) {
    MarkRoughClipping(records.waveform, records.net, *rate_, begin,
                      std::min(records.net.correction_end, step.audio_end), !marks_only_, damage_);
    std::ranges::fill(damage_.certainty.Span(rate_->TickOf(begin), now), finder_.certainty());
  }
  NoteLevels(records, step);
}

void DamageStage::NoteLevels(const Records& records, const Step& step) {
  damage_.levels = {};
  if (damage_.model.verdict == Verdict::kProven) {
    damage_.marks.ForEachRun(damage_.revised_begin, step.end, [&](Frame begin, Frame /*end*/) {
      const float sign = SignOf(damage_.marks[begin]);
      if (sign != 0)
        damage_.levels[SideOf(sign)] = sign * damage_.model.sides[SideOf(sign)].level();
    });
  }
  const Unwrapped& unwrapped = records.unwrapped;
  unwrapped.marks.ForEachRun(unwrapped.revised_begin, step.end, [&](Frame begin, Frame /*end*/) {
    const float offset = unwrapped.offsets[begin];
    damage_.levels[SideOf(offset)] = std::copysign(unwrapped.level, offset);
  });
  for (std::size_t side = 0; side < 2; ++side) {
    if (records.plateaus.levels[side] != 0) damage_.levels[side] = records.plateaus.levels[side];
  }
}

void DamageStage::Judge(const Records& records, const Step& step,
                        const DamageFinder::Context& context) {
  if (expected_) {
    const DamageModel& model = expected_->model();
    const std::size_t side = model.leading_side();
    const float height = records.waveform.newest.Towards(SignOfSide(side));
    if (height > kNearLevelShare * model.sides[side].level()) {
      finder_ = *std::exchange(expected_, std::nullopt);
      finder_.MoveTo(judged_end_ = rate_->TickOf(step.new_begin));
    }
  }
  const NetOutput& net = records.net;
  const Tick end = std::min(net.awake_end - kSettleTicks, rate_->TickOf(step.audio_end));
  judged_end_ = std::max(judged_end_, net.awake_begin);
  for (; judged_end_ + Look::kTicks <= end; judged_end_ += Look::kTicks) {
    finder_.Age(judged_end_);
    finder_.Add(
        {net, *rate_, records.unwrapped.samples, records.plateaus.marks, records.ceiling,
         records.waveform, judged_end_ * kTickSamples, (judged_end_ + Look::kTicks) * kTickSamples},
        context);
    judgements_.ExtendWith(1, {rate_->FrameOf((judged_end_ + Look::kTicks) * kTickSamples),
                               finder_.model().log_odds, finder_.figures()});
  }
}

void DamageStage::MarkExactly(const Records& records, Frame begin, Frame end) {
  damage_.marks.Set(begin, end, Mark::kValid);
  for (const Marks* marks : {&records.plateaus.marks, &records.input.marks}) {
    marks->ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
      damage_.marks.Set(run_begin, run_end, (*marks)[run_begin]);
    });
  }
}

}  // namespace fsedeclip
