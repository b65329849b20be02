// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/long_plateaus.h"

#include <algorithm>

namespace fsedeclip {

void LeaveLongPlateausAlone(const Channel& channel, const Step& step, int rate_hz) {
  const Frame longest_frames = FramesIn(kLongestRunMs, rate_hz);
  channel.marks.ForEachRun(step.due_begin, step.end, [&](Frame begin, Frame end) {
    if (!IsLost(channel.marks[begin])) return;
    const Outcome before = channel.marks[begin - 1] == channel.marks[begin]
                               ? channel.solution.outcomes[begin - 1]
                               : Outcome::kOpen;
    if (before == Outcome::kRebuilt && channel.solution.outcomes[end - 1] == Outcome::kRebuilt)
      return;
    const bool due_without_an_end = begin < step.due_end && end == step.end;
    if (before == Outcome::kLeftAlone || due_without_an_end || end - begin > longest_frames) {
      std::ranges::fill(channel.solution.outcomes.Span(begin, end), Outcome::kLeftAlone);
    }
  });
}

}  // namespace fsedeclip
