// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <optional>

#include "detect/trace.h"

namespace fsedeclip {

// The top of a peak, described as a straight line between two corners.
struct Plateau {
  Frame begin = 0;
  Frame end = 0;
  float level = 0;    // At its middle.
  float slope = 0;    // Per frame.
  float ripple = 0;   // RMS about the line.
  float missing = 0;  // Height of the round top that would continue the gentler flank.

  [[nodiscard]] Frame frames() const { return end - begin; }
  [[nodiscard]] Frame middle() const { return (begin + end) / 2; }
  [[nodiscard]] float LineAt(Frame frame) const {
    return level + slope * (static_cast<float>(2 * frame - begin - end + 1) / 2);
  }
  // About 3 for a round top of any size, and without limit for a clipped one.
  [[nodiscard]] float Contrast() const { return missing / ripple; }
};

// The height of a parabola above a chord of `top_frames`, if it is `depth` under that chord at
// `distance` frames beyond its end.
float MissingHeight(Frame top_frames, float distance, float depth);

// The best description of the top around `peak`, or nothing if it is plainly round. `amplitude` is
// the size of the wave that it belongs to. Looks no further than `reach` frames either way.
std::optional<Plateau> FindPlateau(const Trace& trace, Frame peak, float amplitude, Frame reach);

}  // namespace fsedeclip
