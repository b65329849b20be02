// SPDX-License-Identifier: LGPL-2.1-or-later
// The shape of a flat top. This is the one place that knows a clipped peak from a square wave: the
// first is approached by a slope, and the second by a jump from another level.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "plateaus/trace.h"

namespace fsedeclip {

// Neighbouring samples at the height of the recent peak.
struct Top {
  Frame begin = 0;
  Frame end = 0;
  float lowest = 0;  // These differ only under dither.
  float highest = 0;
  float range = 0;  // From the recent peak down to the recent trough.
};

// How many frames stand for one at the usual rates, where audio fills the whole band.
Frame Oversampling(int rate_hz);

// How far past a top the audio has to be known before the top is measured.
Frame FlankFrames(int rate_hz);

// How much slower both ends of a flank from one rail to the other are than the whole, from -1 to 1.
// A round wave passes between the rails at an even pace, and a rounded square wave does not.
float SlowingOf(std::span<const float> flank);

// How flat the highest tops on one side of some samples are, though noise or a codec has roughened
// them: the samples at their very height, over those some way down. A round top has 0.35 at most.
struct Flatness {
  Flatness(std::span<const float> samples, float sign);

  float fine = 0;
  float coarse = 0;
};

// Figures of one top, which can be averaged over several.
struct TopShape {
  enum Figure : std::uint8_t {
    kLength,        // Its logarithm.
    kIsTouch,       // It has one sample, as when a limiter brings each peak to one value.
    kEqualityNats,  // Against rounding alone having made its samples equal.
    kLostHeight,    // Of a parabola that continues its gentler flank, as a logarithm.
    kShortfall,     // How surely a linear predictor would raise a short top.
    kGentlerFall,   // Of the range, within two samples of the top.
    kSteeperFall,
    kLeastTread,  // How far a flank goes on falling after its first step; a stair does not.
    kLeastSlope,  // The same after four steps, where a square wave has landed.
    kMostSlope,
    kLeastBend,  // The logarithm of the fall within eight steps over that within two. A corner
    kMostBend,   // keeps it under 1.4, and a filtered edge that creeps up to its level does not.
    kFigures,
  };

  // `step` is that to which the samples were rounded.
  TopShape(const Trace& trace, const Top& top, float step, int rate_hz);

  std::array<float, kFigures> figures{};
};

}  // namespace fsedeclip
