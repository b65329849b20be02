// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "core/ring_buffer.h"

namespace fsedeclip {

// Whether the highest tops of one channel end on a ceiling that is not quite flat. All odds are
// natural logarithms, and say that a top was cut off.
struct Ceiling {
  static constexpr float kNoOdds = -8;

  struct Top {
    Frame frame = 0;
    float log_odds = kNoOdds;
  };

  std::array<Top, 2> latest;     // Of each side.
  float fresh_odds = kNoOdds;    // The highest that this step found.
  float highest_odds = kNoOdds;  // Of the last seconds.
};

}  // namespace fsedeclip
