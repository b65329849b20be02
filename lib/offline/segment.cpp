// SPDX-License-Identifier: LGPL-2.1-or-later
#include "offline/segment.h"

#include <algorithm>

namespace fsedeclip {

void Segment::Repair(const Settings& settings, const Survey& survey,
                     const std::function<bool(std::size_t finished)>& announce) {
  const std::size_t channels = settings.config().channels;
  UnbrokenStream stream(settings, survey);
  std::size_t pushed = 0;
  std::size_t pulled = 0;
  for (std::size_t finished = 0; finished < intervals.size();) {
    const Interval interval = stream.Pull();
    if (interval.samples.empty()) {
      pushed += stream.Push(std::span(samples).subspan(pushed)) * channels;
      if (pushed == samples.size()) stream.Drain();
      continue;
    }
    if (pulled >= first_sample) {
      std::ranges::copy(interval.samples, std::span(samples).subspan(pulled).begin());
      intervals[finished++] = interval.statistics;
    }
    pulled += interval.samples.size();
    if (finished == intervals.size()) levels.assign(stream.levels().begin(), stream.levels().end());
    if (!announce(finished)) return;
  }
}

}  // namespace fsedeclip
