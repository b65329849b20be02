// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/flank.h"

#include <algorithm>

namespace fsedeclip {
namespace {

// A band-limited edge has at most this many samples between 10 and 90 % of its height.
constexpr Frame kEdgeFrames = 2;
constexpr float kEdgeMargin = 0.1F;
// A filtered square wave is slower, but its edges still take next to none of its time.
constexpr Frame kTopFramesPerEdgeFrame = 20;
// Bright audio falls as fast as an edge, but does not stay down for this long.
constexpr Frame kLandingFrames = 3;
constexpr float kLandingTolerance = 0.2F;  // Of the fall: ringing.

// `corner` is the top's outermost frame and `outwards` is +1 or -1.
bool IsCliff(const Trace& trace, Frame corner, Frame outwards, Frame edge_frames) {
  const auto at = [&](Frame distance) { return trace.Clamped(corner + outwards * distance); };
  const float top = at(0);
  // The corner may be a frame or two short of the edge.
  const Frame reach = 2 * edge_frames + kLandingFrames;
  float bottom = top;
  for (Frame distance = 1; distance <= reach; ++distance) bottom = std::min(bottom, at(distance));
  const float fall = top - bottom;

  Frame distance = 1;
  Frame on_the_way = 0;
  for (; at(distance) > bottom + kLandingTolerance * fall; ++distance) {
    on_the_way += static_cast<Frame>(at(distance) < top - kEdgeMargin * fall);
  }
  if (on_the_way > edge_frames) return false;
  for (Frame later = 1; later < kLandingFrames; ++later) {
    if (at(distance + later) > bottom + kLandingTolerance * fall) return false;
  }
  return true;
}

}  // namespace

bool HasCliff(const Trace& trace, Frame begin, Frame end, int rate_hz) {
  const Frame edge_frames =
      std::max(kEdgeFrames * Oversampling(rate_hz), (end - begin) / kTopFramesPerEdgeFrame);
  return IsCliff(trace, begin, -1, edge_frames) && IsCliff(trace, end - 1, 1, edge_frames);
}

}  // namespace fsedeclip
