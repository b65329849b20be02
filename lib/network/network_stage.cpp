// SPDX-License-Identifier: LGPL-2.1-or-later
#include "network/network_stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fsedeclip {
namespace {

using Search = NetworkStage::Demand::Search;

// Clipped peaks are the highest ones, though a filter may have left others twice as high. A routine
// search that has spent its budget hears only the very highest.
constexpr float kFreshLoudShare = 0.55F;
constexpr float kSpentLoudShare = 0.7F;
// 60 dB under full scale. Below that, rounding and codecs shape the waveform.
constexpr float kLeastPeak = 0.001F;

constexpr Tick kGateWarmUpTicks = 8;
constexpr Tick kGateBatchTicks = 32;
constexpr Tick kWarmUpTicks = 16;
// The larger network runs this long before and after a tick that the gate suspects.
constexpr Tick kLeadTicks = 8;
constexpr Tick kTrailTicks = 8;
// The decoder looks further ahead than this, but little changes after it.
constexpr Tick kRevisedTicks = 5;
// While only the verdict waits, the decoder runs no more often than this.
constexpr Tick kUnhurriedTicks = 12;

// From this share of samples on plateaus, the network knows something that the solver does not.
constexpr float kHeavyShare = 0.4F;
constexpr Tick kHeavyTicks = 25;

// While nothing suggests rough clipping, the larger network may run for this share of the time.
constexpr float kEarnedShare = 0.005F;
constexpr float kSavedTicks = 120;
constexpr float kSpentAfterPause = 0.8F;  // At most.
constexpr float kMostSpent = 2;

// As a routine search spends that budget, the gate's bar rises from the first log-odds to the
// second, which plain clipping still clears.
constexpr float kFreshGateOdds = -1.2F;
constexpr float kSpentGateOdds = 2.5F;
constexpr float kProvenGateOdds = -2.5F;
// The same for the ceiling stage, whose tops may lie a little before the step.
constexpr float kFreshTopOdds = -2;
constexpr float kSpentTopOdds = 1;
constexpr Tick kTopTicks = 2;

}  // namespace

NetworkStage::NetworkStage(const NetRate& rate, Frame kept_frames)
    : rate_(&rate),
      gate_(kGateLayers, NetInput::kTickFeatures, kGateBatchTicks),
      output_(kept_frames, rate.TickOf(kept_frames) + kTickSamples) {}

bool NetworkStage::Listen(const Unwrapped& unwrapped, const Waveform& waveform,
                          const Marks& plateaus, const Step& step, Demand demand) {
  output_.correction.ExtendWith(step.end - step.new_begin, 0, output_.correction_end);
  output_.revised_begin = step.end;
  const Tick before = std::exchange(now_, rate_->down.OutputEnd(step.end) / kTickSamples);
  if (waveform.revised_begin < step.new_begin) {
    input_.Forget(rate_->TickOf(waveform.revised_begin));
    must_restart_ |= rate_->TickOf(waveform.revised_begin) < net_.end();
  }

  const float flat_share =
      plateaus.ClippedShare(step.end - FramesIn(kHeavyTicks, rate_->rate_hz), step.end);
  EarnBudget(static_cast<float>(now_ - before), unwrapped, flat_share > 0);
  if (demand.helps_solver && flat_share >= kHeavyShare) {
    Want(std::max(now_ - kHeavyTicks, rate_->TickOf(step.due_begin) + kLeadTicks),
         now_ + kTrailTicks);
    heavy_end_ = wanted_end_;
  }
  const bool is_heavy = before < heavy_end_;
  const float spent = demand.search == Search::kRoutine ? spent_ : 0;
  // Of the input, since undoing a low cut can raise a thump far above the rest.
  const float peak = unwrapped.newest.peak();
  const float loud_share = std::lerp(kFreshLoudShare, kSpentLoudShare, std::min(spent, 1.0F));
  if (peak > std::max(loud_share * unwrapped.recent_peak, kLeastPeak)) {
    loud_end_ = rate_->TickOf(step.end);
  }
  const bool searches = !is_heavy && demand.search != Search::kNone;
  const bool is_heard =
      searches && (flat_share == 0 || spent <= 1) && before < std::min(now_, loud_end_);
  const bool has_cut_top =
      searches && demand.top_odds > std::lerp(kFreshTopOdds, kSpentTopOdds, spent / kMostSpent);
  if (has_cut_top) Want(before - kTopTicks, now_);
  if (demand.is_on_level) {
    Want(before, now_);
  } else if (is_heard) {
    AskGate(waveform, before,
            demand.search == Search::kProven
                ? (demand.is_clear ? kSpentGateOdds : kProvenGateOdds)
                : std::lerp(kFreshGateOdds, kSpentGateOdds, std::min(spent, 1.0F)));
  }

  if (is_heavy) output_.heavy_end = step.end;
  is_urgent_ = is_heavy || demand.search == Search::kProven;
  is_charged_ = !is_heavy && demand.search == Search::kRoutine;
  return net_.end() < wanted_end_ &&
         now_ - std::max(net_.end(), wanted_begin_) >= (is_urgent_ ? 1 : kUnhurriedTicks);
}

void NetworkStage::EarnBudget(float ticks, const Unwrapped& unwrapped, bool has_plateaus) {
  // What was spent on other audio is given back: at a new peak, on plateaus of another level, and
  // in part after a pause.
  const float before = std::exchange(loudest_, unwrapped.loudest);
  if (loudest_ > before) spent_ *= before / loudest_;
  if (const float level = unwrapped.recent_peak; has_plateaus && level != flat_peak_) {
    spent_ *= std::min(level, flat_peak_) / std::max(level, flat_peak_);
    flat_peak_ = level;
  }
  if (unwrapped.has_paused) spent_ = std::min(spent_, kSpentAfterPause);
  spent_ = std::clamp(spent_ - ticks * kEarnedShare / kSavedTicks, 0.0F, kMostSpent);
}

void NetworkStage::Want(Tick begin, Tick end) {
  if (wanted_end_ <= net_.end()) wanted_begin_ = std::max<Tick>(begin - kLeadTicks, 0);
  wanted_end_ = std::max(wanted_end_, end + kTrailTicks);
}

void NetworkStage::AskGate(const Waveform& waveform, Tick begin, float bar_odds) {
  const Tick warm_up = std::max<Tick>(begin - kGateWarmUpTicks, 0);
  if (gate_.end() < warm_up) gate_.Restart(warm_up);
  const Tick first = gate_.end();
  input_.Hear(waveform.samples, rate_->down, first, now_);
  gate_.ExtendTo(now_);
  std::copy(input_.Features(first), input_.Features(now_), gate_.At(0, first));
  gate_.ComputeAll(first, now_);

  for (Tick tick = begin; tick < now_; ++tick) {
    if (LogOddsOf(*gate_.Output(tick)) >= bar_odds) Want(tick, tick + 1);
  }
}

void NetworkStage::Run(const Waveform& waveform, const Step& step) {
  const Tick done = net_.end();
  const Tick due = rate_->TickOf(std::max<Frame>(step.due_begin, 0));
  // Once a tick has gone out, only the verdict can still use a better result.
  Tick begin = std::max(done - kRevisedTicks, is_urgent_ ? std::min(due - 1, done) : 0);
  if (must_restart_) begin = 0;
  begin = std::max({begin, wanted_begin_, now_ - (NetInput::kKeptTicks - kWarmUpTicks - 4)});
  if (std::exchange(must_restart_, false) || done < begin - kWarmUpTicks) {
    net_.Restart(std::max<Tick>(begin - kWarmUpTicks, 0));
  }
  if (is_charged_) spent_ += static_cast<float>(now_ - net_.end()) / kSavedTicks;
  if (begin > done) output_.awake_begin = begin;
  input_.Hear(waveform.samples, rate_->down, std::min(begin, net_.end()), now_);
  net_.Run(input_, begin, now_, output_);

  output_.revised_begin = rate_->up.OutputEnd(begin * kTickSamples);
  output_.correction_end = rate_->up.OutputEnd(now_ * kTickSamples);
  rate_->up.Run(output_.lost, output_.revised_begin,
                output_.correction.Span(output_.revised_begin, output_.correction_end));
}

}  // namespace fsedeclip
