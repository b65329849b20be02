// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/long_plateaus.h"

#include <algorithm>

namespace fsedeclip {
namespace {

// Half a period of 20 Hz: no audible tone stays on one rail for longer.
constexpr double kLongestRunMs = 25;

}  // namespace

void LeaveLongPlateausAlone(Channel& channel, const Step& step, int rate_hz) {
  const Frame longest_frames = FramesIn(kLongestRunMs, rate_hz);
  channel.ForEachRun(step.due_begin, step.end, [&](Frame begin, Frame end) {
    if (!IsLost(channel.marks[begin])) return;
    const bool continues_one_left_alone = channel.marks[begin - 1] == channel.marks[begin] &&
                                          channel.outcomes[begin - 1] == Outcome::kLeftAlone;
    const bool due_without_an_end = begin < step.due_end && end == step.end;
    if (continues_one_left_alone || due_without_an_end || end - begin > longest_frames) {
      std::ranges::fill(channel.outcomes.Span(begin, end), Outcome::kLeftAlone);
    }
  });
}

}  // namespace fsedeclip
