// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "offline/interval_stream.h"

namespace fsedeclip {

// A stretch of a stream that can be repaired on its own, with the audio that leads up to it and the
// audio that follows. Its intervals replace its input as they are finished.
//
//   | warm-up | intervals ................ | look-ahead |
//   0         first_sample
struct Segment {
  std::vector<double> samples;
  std::size_t first_sample = 0;       // A whole number of intervals.
  std::vector<Statistics> intervals;  // Sized beforehand.
  std::vector<Levels> levels;         // Set before the last interval is announced.

  // Calls `announce` with the number of finished intervals, and gives up if that returns false.
  void Repair(const Settings& settings, const Survey& survey,
              const std::function<bool(std::size_t finished)>& announce);
};

}  // namespace fsedeclip
