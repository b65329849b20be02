// SPDX-License-Identifier: LGPL-2.1-or-later
// What the slopes on either side of a flat top say about it.
#pragma once

#include "detect/trace.h"

namespace fsedeclip {

// How many frames stand for one at the usual rates, where audio fills the whole band.
constexpr Frame Oversampling(int rate_hz) { return std::max(1, (rate_hz + 24000) / 48000); }

// How far past a top the audio has to be known before the top is judged.
constexpr Frame FlankFrames(int rate_hz) { return 8 * Oversampling(rate_hz); }

// Whether the signal jumps onto or off the top [begin, end) from another level, as square waves,
// pulses and edits do. A clipped peak is approached by a slope.
bool HasCliff(const Trace& trace, Frame begin, Frame end, int rate_hz);

// Whether the short top [begin, end) is the ringing between an edge and a plateau.
bool IsOvershoot(const Trace& trace, Frame begin, Frame end, int rate_hz);

// The height of a parabola above a chord of `top_frames`, if it is `depth` under that chord at
// `distance` frames beyond its end.
float MissingHeight(Frame top_frames, float distance, float depth);

}  // namespace fsedeclip
