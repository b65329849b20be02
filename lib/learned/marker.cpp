// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/marker.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/step.h"
#include "detect/scan_kernels.h"

namespace fsedeclip {
namespace {

using Role = Advice::Role;

constexpr Tick kPieceTicks = 40;  // Marked by one fit of the rails.

// Away from a steady rail, a sample is marked from the first log-odds on, if one with the second is
// near. One missed sample pins a whole top down, so the first are low.
constexpr float kMarkOdds = -1;
constexpr float kTopOdds = 1;
constexpr Tick kSpreadTicks = 12;  // How long after a top a filter may have left its mark.
// Of the peak: how far a bound lies inside its sample, and the least correction worth making.
constexpr float kBoundSlack = 0.02F;
constexpr float kLeastSpread = 0.02F;
constexpr float kSinkingSlack = 1.5F;  // Times the network's estimate, where that is inwards.

// On a steady rail the network only has to not object. Further under it, it has to be sure.
constexpr float kRailOdds = -6;
constexpr float kDipOdds = 1;
constexpr float kOffRailOdds = 1.5F;
constexpr float kDipMargins = 2;
constexpr float kClearMargins = 6;  // A sample this far above the rail is not on it.
constexpr float kBoundMargins = 0.3F;

// The solver stays near its start in a longer flat run, and its own guess is the safer one.
constexpr double kLongestStartedMs = 2;

bool IsOnTheRail(float margins_above, float odds) {
  if (margins_above >= kClearMargins || margins_above < -kDipMargins) return false;
  return odds >= (margins_above >= -1 ? kRailOdds : kDipOdds);
}

bool IsFree(const Channel& channel, const Advice& advice, Frame frame) {
  return channel.marks[frame] == Mark::kValid || advice.roles[frame] == Role::kOwns;
}

// Fades small values out, so that most samples between the tops stay as they are.
float Shrunk(float value, float least) {
  return std::abs(value) <= least ? 0 : value - least * least / value;
}

bool IsNearATop(const Proposal& proposal, Tick tick) {
  const Frame end = std::min((tick + 2) * kTickSamples, proposal.odds.end());
  return ExtremesOf(proposal.odds.Span((tick - kSpreadTicks) * kTickSamples, end)).highest >=
         kTopOdds;
}

// The bound lies `slack` inside the sample.
void MarkClipped(Channel& channel, Frame frame, float side, float slack) {
  channel.MarkClipped(frame, side > 0 ? Mark::kClippedHigh : Mark::kClippedLow,
                      channel.samples[frame] - side * slack);
}

}  // namespace

Marker::Marker(int rate_hz, bool marks_only)
    : rate_hz_(rate_hz),
      samples_per_frame_(static_cast<double>(kNetRateHz) / rate_hz),
      marks_only_(marks_only),
      up_(kNetRateHz, rate_hz, kNetRateHz) {}

void Marker::MarkTops(const Proposal& proposal, const Levels& sides, Frame begin, Frame end,
                      Channel& channel, Advice& advice) const {
  up_.Run(proposal.lost, begin, advice.lost.Span(begin, end));
  const Tick now = proposal.odds.end() / kTickSamples;
  for (Frame first = begin; first < end;) {
    const Frame last = std::min(first + FramesIn(kPieceTicks, rate_hz_), end);
    const Tick rails_end = std::min(TickOf(first) + (Rails::kTicks + kPieceTicks) / 2, now);
    const Rails rails = FindRails(channel, proposal, rate_hz_, rails_end);
    MarkPiece(proposal, sides, rails, first, last, channel, advice);
    first = last;
  }
  Propose(begin, end, channel, advice);
}

float Marker::OddsAt(const Proposal& proposal, Frame frame) const {
  const double position = static_cast<double>(frame) * samples_per_frame_;
  const auto sample = static_cast<Frame>(position);
  const auto share = static_cast<float>(position - static_cast<double>(sample));
  return proposal.odds[sample] + share * (proposal.odds[sample + 1] - proposal.odds[sample]);
}

void Marker::MarkPiece(const Proposal& proposal, const Levels& sides, const Rails& rails,
                       Frame begin, Frame end, Channel& channel, Advice& advice) const {
  const Extremes extremes = ExtremesOf(channel.samples.Span(rails.begin, end));
  const float peak = std::max(extremes.highest, -extremes.lowest);
  // Beside sharp corners the network's estimate rings, and would mislead the solver.
  const bool corrects = !marks_only_ && !rails.AreSteady();
  const std::span<const float> before = channel.samples.Span(rails.begin, begin);
  float sum = std::reduce(before.begin(), before.end());
  float run_side = 0;  // Of the network's own run, while one is open.
  Frame tick_end = begin;
  bool near_a_top = false;

  for (Frame frame = begin; frame < end; sum += channel.samples[frame++]) {
    if (frame >= tick_end) {
      near_a_top = IsNearATop(proposal, TickOf(frame));
      tick_end = ((TickOf(frame) + 1) * rate_hz_ + 999) / 1000;
    }
    const float sample = channel.samples[frame];
    const float lost = advice.lost[frame];
    const bool suspected = (sample < 0 ? sides.negative : sides.positive) != 0;
    const float odds = suspected ? OddsAt(proposal, frame) : Proposal::kNoOdds;
    const float sign = sample < 0 ? -1 : 1;
    const Rail& rail = rails.Of(sample);
    const bool on_a_top = near_a_top && (rails.AreSteady() ? odds >= kOffRailOdds && sign * lost > 0
                                                           : odds >= kMarkOdds);
    if (!on_a_top || sample * channel.samples[frame - 1] < 0) run_side = 0;
    if (on_a_top && run_side == 0) run_side = SideOfRun(proposal, advice, frame, end);
    if (!IsFree(channel, advice, frame)) continue;

    const float margins = rail.IsSteady() ? rails.MarginsAbove(sample, sum) : kClearMargins;
    advice.roles[frame] = Role::kOwns;
    if (IsOnTheRail(margins, odds)) {
      MarkClipped(channel, frame, sign, (std::max(margins, 0.0F) + kBoundMargins) * rail.Margin());
    } else if (on_a_top) {
      // After a filter, part of a top may have been lower than it is now.
      MarkClipped(channel, frame, run_side,
                  kBoundSlack * peak - kSinkingSlack * std::min(run_side * lost, 0.0F));
    } else if (near_a_top && corrects && std::abs(lost) > kLeastSpread * peak) {
      channel.Correct(frame, Shrunk(lost, kLeastSpread * peak));
    } else {
      channel.Unmark(frame);
      advice.roles[frame] = Role::kNone;
    }
  }
}

// The way in which the network would move the run that starts at `frame`.
float Marker::SideOfRun(const Proposal& proposal, const Advice& advice, Frame frame,
                        Frame end) const {
  float lost = advice.lost[frame];
  const Frame last = std::min(end, frame + FramesIn(1, rate_hz_) / 2);
  while (++frame < last && OddsAt(proposal, frame) >= kMarkOdds) lost += advice.lost[frame];
  return lost < 0 ? -1 : 1;
}

void Marker::Advise(const Proposal& proposal, Frame begin, Frame end, Channel& channel,
                    Advice& advice) const {
  up_.Run(proposal.lost, begin, advice.lost.Span(begin, end));
  Propose(begin, end, channel, advice);
}

void Marker::Propose(Frame begin, Frame end, Channel& channel, Advice& advice) const {
  advice.advised_end = std::max(advice.advised_end, end);
  if (marks_only_) return;
  channel.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    if (!IsClipped(channel.marks[run_begin])) return;
    const bool is_long = run_end - run_begin > FramesIn(kLongestStartedMs, rate_hz_);
    for (Frame frame = run_begin; frame < run_end; ++frame) {
      if (advice.roles[frame] == Role::kNone) advice.roles[frame] = Role::kAdvises;
      if (is_long && advice.roles[frame] == Role::kAdvises) continue;
      Outcome& outcome = channel.outcomes[frame];
      if (outcome != Outcome::kOpen && outcome != Outcome::kProposed) continue;
      const float guess = channel.samples[frame] + advice.lost[frame];
      channel.estimate[frame] = channel.BeyondBound(frame, guess);
      outcome = Outcome::kProposed;
    }
  });
}

}  // namespace fsedeclip
