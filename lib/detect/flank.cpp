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
// Beside a top this long, a fall by less than this share of the level is other sound on a slow
// flank, unless rounding has left a long tread there too.
constexpr Frame kLongTopFrames = 32;
constexpr float kLeastFall = 0.5F;
constexpr Frame kLongTreadFrames = 4;
constexpr float kMostRinging = 0.35F;  // Of the overshoot's level.

// How far the signal gets under `corner`, the top's outermost frame, within `reach` frames.
// `outwards` is +1 or -1.
float Fall(const Trace& trace, Frame corner, Frame outwards, Frame reach) {
  float bottom = trace[corner];
  for (Frame distance = 1; distance <= reach; ++distance) {
    bottom = std::min(bottom, trace.Clamped(corner + outwards * distance));
  }
  return trace[corner] - bottom;
}

bool IsCliff(const Trace& trace, Frame corner, Frame outwards, Frame edge_frames,
             float least_fall) {
  const auto at = [&](Frame distance) { return trace.Clamped(corner + outwards * distance); };
  const float top = at(0);
  // The corner may be a frame or two short of the edge.
  const float fall = Fall(trace, corner, outwards, 2 * edge_frames + kLandingFrames);
  if (fall <= least_fall) return false;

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
bool IsStair(const Trace& trace, Frame corner, Frame outwards, float least_fall) {
  const float tread = trace.Clamped(corner + outwards);
  const Frame tread_frames = trace[corner] - tread < least_fall ? kLongTreadFrames : 2;
  for (Frame distance = 2; distance <= tread_frames; ++distance) {
    const float slip = std::abs(trace.Clamped(corner + distance * outwards) - tread);
    if (slip > kTreadTolerance * (trace[corner] - tread)) return false;
  }
  return true;
}

}  // namespace

bool HasCliff(const Trace& trace, Frame begin, Frame end, int rate_hz) {
  const Frame frames = end - begin;
  const Frame edge_frames =
      std::max(kEdgeFrames * Oversampling(rate_hz), frames / kTopFramesPerEdgeFrame);
  const float least_fall = frames >= kLongTopFrames ? kLeastFall * std::abs(trace[begin]) : 0;
  return IsStair(trace, begin, -1, least_fall) || IsStair(trace, end - 1, 1, least_fall) ||
         (IsCliff(trace, begin, -1, edge_frames, least_fall) &&
          IsCliff(trace, end - 1, 1, edge_frames, least_fall));
}

bool IsOvershoot(const Trace& trace, Frame begin, Frame end, int rate_hz) {
  const float level = trace[begin];
  const auto rings = [&](Frame edge_corner, Frame plateau_corner, Frame outwards) {
    if (Fall(trace, edge_corner, -outwards, 2 * kEdgeFrames * Oversampling(rate_hz)) < level) {
      return false;
    }
    return Fall(trace, plateau_corner, outwards, FlankFrames(rate_hz)) < kMostRinging * level;
  };
  return end - begin <= kEdgeFrames && (rings(begin, end - 1, 1) || rings(end - 1, begin, -1));
}

float MissingHeight(Frame top_frames, float distance, float depth) {
  const float half = static_cast<float>(top_frames) / 2;
  return depth * half * half / (distance * (2 * half + distance));
}

}  // namespace fsedeclip
