// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/blend.h"

#include <algorithm>
#include <cmath>

#include "learned/ramp.h"

namespace fsedeclip {
namespace {

// The network's share where clipping is not flat: it knows the filters, and the solver does not.
constexpr float kRoughShare = 0.25F;
// Its share rises to 1 as the lost share of the samples around goes from the first to the second.
constexpr double kLeastHeavy = 0.5;
constexpr double kMostHeavy = 0.88;
// It falls to 0 again where next to nothing survives, since that may be a square wave.
constexpr double kNearlySquare = 0.97;
constexpr double kSquare = 0.99;
constexpr double kAroundMs = 50;
// The solver's usual fault under heavy clipping is peaks that are too small. Where it finds as much
// as the network, as in held notes, it is the better of the two. These are for its size over that.
constexpr double kSmallRatio = 0.6;
constexpr double kLargeRatio = 1.2;
constexpr double kLeastTrust = 0.1;
constexpr double kMemoryMs = 30;

}  // namespace

Blend::Blend(int rate_hz, Frame hop_frames)
    : rate_hz_(rate_hz),
      low_pass_(rate_hz, rate_hz, kNetRateHz),
      solved_(hop_frames + 2 * low_pass_.reach()),
      solved_low_(hop_frames) {}

float Blend::NetworkShare(const Advice& advice, const Channel& channel, const Step& step,
                          History& history) const {
  const Frame around_frames = FramesIn(kAroundMs, rate_hz_);
  const Frame end =
      std::min({step.due_end + around_frames / 2, step.audio_end, advice.advised_end});
  const Frame begin = end - around_frames;
  Frame lost = 0;
  double product = 0;
  double energy = 0;
  channel.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    if (!IsClipped(channel.marks[run_begin])) return;
    lost += run_end - run_begin;
    for (Frame frame = std::max(run_begin, step.due_begin); frame < std::min(run_end, step.due_end);
         ++frame) {
      product += (channel.estimate[frame] - channel.samples[frame]) * advice.lost[frame];
      energy += advice.lost[frame] * advice.lost[frame];
    }
  });
  const double since_ms = 1000 * static_cast<double>(step.due_end - history.end) / rate_hz_;
  const double keep = std::exp(-since_ms / kMemoryMs);
  history = {keep * history.product + product, keep * history.network_energy + energy,
             step.due_end};
  if (!(history.network_energy > 0)) return 0;
  const double trust = Ramp(history.product / history.network_energy, kLargeRatio, kSmallRatio);
  const double lost_share = static_cast<double>(lost) / static_cast<double>(around_frames);
  return static_cast<float>(Ramp(lost_share, kLeastHeavy, kMostHeavy) *
                            Ramp(lost_share, kSquare, kNearlySquare) *
                            std::max(trust, kLeastTrust));
}

void Blend::Apply(const Advice& advice, History& history, const Step& step, float max_peak,
                  Channel& channel) {
  const Frame begin = std::max<Frame>(step.due_begin, 0);
  const Frame end = std::min(step.due_end, advice.advised_end);
  if (begin >= end || channel.NextMarked(begin, end) == end) return;
  const Frame first = begin - low_pass_.reach();
  solved_.SkipTo(first);
  solved_.Extend(end + low_pass_.reach() - first);
  for (Frame frame = first; frame < solved_.end(); ++frame) {
    solved_[frame] = channel.estimate[frame] - channel.samples[frame];
  }

  const float heavy_share = NetworkShare(advice, channel, step, history);
  channel.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    if (!IsClipped(channel.marks[run_begin])) return;
    low_pass_.Run(solved_, run_begin, std::span(solved_low_).first(run_end - run_begin));
    for (Frame frame = run_begin; frame < run_end; ++frame) {
      Outcome& outcome = channel.outcomes[frame];
      const bool owns = advice.roles[frame] == Advice::Role::kOwns;
      if (advice.roles[frame] == Advice::Role::kNone || outcome == Outcome::kLeftAlone) continue;
      if (!owns && outcome != Outcome::kRebuilt) continue;
      float share = owns ? std::max(heavy_share, kRoughShare) : heavy_share;
      if (frame < channel.sure_end) share = 0;
      if (outcome != Outcome::kRebuilt) share = 1;
      float value =
          channel.estimate[frame] + share * (advice.lost[frame] - solved_low_[frame - run_begin]);
      if (max_peak > 0) value = std::clamp(value, -max_peak, max_peak);
      channel.estimate[frame] = channel.BeyondBound(frame, value);
      outcome = Outcome::kRebuilt;
    }
  });
}

}  // namespace fsedeclip
