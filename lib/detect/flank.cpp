// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/flank.h"

#include <algorithm>
#include <cmath>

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
constexpr float kTreadTolerance = 0.03F;   // Of the step.
// A sine has to be clipped to under a third of its height to swing as fast as this.
constexpr Frame kTopFramesPerSwingFrame = 5;
constexpr Frame kTreadPerFlank = 2;  // A round valley does not stay down for so long.
constexpr float kFullSwing = 0.8F;

// How far the signal gets under `corner`, the top's outermost frame, within `reach` frames.
// `outwards` is +1 or -1.
float Fall(const Trace& trace, Frame corner, Frame outwards, Frame reach) {
  float bottom = trace[corner];
  for (Frame distance = 1; distance <= reach; ++distance) {
    bottom = std::min(bottom, trace.Clamped(corner + outwards * distance));
  }
  return trace[corner] - bottom;
}

bool IsCliff(const Trace& trace, Frame corner, Frame outwards, Frame edge_frames) {
  const auto at = [&](Frame distance) { return trace.Clamped(corner + outwards * distance); };
  const float top = at(0);
  // The corner may be a frame or two short of the edge.
  const float fall = Fall(trace, corner, outwards, 2 * edge_frames + kLandingFrames);
  if (fall == 0) return false;

  Frame distance = 1;
  Frame on_the_way = 0;
  for (; top - at(distance) < (1 - kLandingTolerance) * fall; ++distance) {
    on_the_way += static_cast<Frame>(at(distance) < top - kEdgeMargin * fall);
  }
  if (on_the_way > edge_frames) return false;
  for (Frame later = 1; later < kLandingFrames; ++later) {
    if (top - at(distance + later) < (1 - kLandingTolerance) * fall) return false;
  }
  return true;
}

// One step down to a flat tread: rounding, a repeated sample or an edit.
bool IsStair(const Trace& trace, Frame corner, Frame outwards) {
  const float tread = trace.Clamped(corner + outwards);
  return std::abs(trace.Clamped(corner + 2 * outwards) - tread) <=
         kTreadTolerance * (trace[corner] - tread);
}

// Whether the fall is over almost as soon as it began, as when a square wave rides on other sound.
bool LevelsOff(const Trace& trace, Frame corner, Frame outwards, Frame top_frames) {
  const Frame distance = top_frames / kTopFramesPerSwingFrame;
  if (distance <= kEdgeFrames) return false;
  const float early = trace[corner] - trace.Clamped(corner + outwards * distance);
  const float late = trace[corner] - trace.Clamped(corner + outwards * 2 * distance);
  return std::abs(late - early) < kLandingTolerance * early;
}

// Whether the flank ends on another flat stretch in mid-range, as in a chord of square waves.
bool LandsOnTread(const Trace& trace, Frame corner, Frame outwards, Frame top_frames, float range) {
  const auto at = [&](Frame distance) { return trace.Clamped(corner + outwards * distance); };
  Frame landing = kEdgeFrames;
  while (landing < top_frames && at(landing + 1) < at(landing)) ++landing;
  const float fall = at(0) - at(landing);
  if (fall < (1 - kFullSwing) * range || fall > kFullSwing * range) return false;
  const Frame tread_frames = std::max(top_frames / 2, kTreadPerFlank * landing);
  for (Frame distance = landing; distance <= landing + tread_frames; ++distance) {
    if (std::abs(at(distance) - at(landing)) > kLandingTolerance * fall) return false;
  }
  return true;
}

}  // namespace

bool HasCliff(const Trace& trace, Frame begin, Frame end, int rate_hz) {
  const Frame edge_frames =
      std::max(kEdgeFrames * Oversampling(rate_hz), (end - begin) / kTopFramesPerEdgeFrame);
  return IsStair(trace, begin, -1) || IsStair(trace, end - 1, 1) ||
         (IsCliff(trace, begin, -1, edge_frames) && IsCliff(trace, end - 1, 1, edge_frames));
}

bool IsSquare(const Trace& trace, Frame begin, Frame end, float range, int rate_hz) {
  const Frame distance = std::max(kEdgeFrames, (end - begin) / kTopFramesPerSwingFrame);
  const float fall = std::max(Fall(trace, begin, -1, distance), Fall(trace, end - 1, 1, distance));
  return fall > kFullSwing * range || HasCliff(trace, begin, end, rate_hz) ||
         (LevelsOff(trace, begin, -1, end - begin) && LevelsOff(trace, end - 1, 1, end - begin)) ||
         LandsOnTread(trace, begin, -1, end - begin, range) ||
         LandsOnTread(trace, end - 1, 1, end - begin, range);
}

}  // namespace fsedeclip
