// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/long_run_arch.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace fsedeclip {
namespace {

// The height, as a share of what the gentler flank would climb over the whole run. A parabola
// climbs a quarter.
constexpr float kClimbShare = 0.2F;
// Flanks that promise more than this times the clip level may be the edges of a square wave, so the
// arch sinks again.
constexpr float kDoubtedHeight = 1.2F;
// No block is to move an arch.
constexpr float kArchWeight = 1e12F;

// From the flank's mean depth under the bound, so that other sound on top of it does not count.
float SlopeOf(std::span<const float> flank, float side, float bound) {
  const auto frames = static_cast<float>(flank.size());
  return 2 * side * (bound - std::reduce(flank.begin(), flank.end()) / frames) / frames;
}

}  // namespace

void ArchLongRuns(const Step& step, int rate_hz, const Channel& channel, Weights& weights) {
  const Frame flank_frames = FramesIn(kArchFlankMs, rate_hz);
  channel.marks.ForEachRun(step.due_begin, step.due_end, [&](Frame begin, Frame /*due_end*/) {
    const float side = SignOf(channel.marks[begin]);
    if (side == 0 || channel.solution.outcomes[begin] != Outcome::kLeftAlone) return;
    if (begin < flank_frames || channel.marks[begin - 1] == channel.marks[begin]) return;
    const Frame end = channel.marks.RunEnd(begin, step.end);
    if (end - begin <= FramesIn(kLongestRunMs, rate_hz)) return;
    if (end + flank_frames > std::min(step.end, step.audio_end)) return;

    const float bound = channel.samples[begin];
    const float slope = std::min(
        SlopeOf(channel.samples.Span(begin - flank_frames, begin), side, bound),
        SlopeOf(channel.samples.Span(end, end + flank_frames), side, channel.samples[end - 1]));
    const auto length = static_cast<float>(end - begin);
    const float promised = kClimbShare * slope * length;
    const float height = promised / (1 + std::pow(promised / (kDoubtedHeight * bound), 4.0F));
    if (!(height > 0)) return;
    // The network hears too little at a time to judge so long a run.
    channel.solution.trust.certain_end = std::max(channel.solution.trust.certain_end, end);

    for (Frame frame = begin; frame < end; ++frame) {
      const float position = (static_cast<float>(frame - begin) + 0.5F) / length;
      channel.solution.estimate[frame] =
          channel.samples[frame] + side * height * 4 * position * (1 - position);
      channel.solution.outcomes[frame] = Outcome::kRebuilt;
      weights[frame] = kArchWeight;
    }
  });
}

}  // namespace fsedeclip
