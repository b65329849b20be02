// SPDX-License-Identifier: LGPL-2.1-or-later
// Evidence for flat tops of a few samples, whose length says little.
#pragma once

#include "detect/trace.h"

namespace fsedeclip {

inline constexpr Frame kLongestShortTop = 6;

// What a linear predictor, fitted to the audio before it, makes of the top [begin, end).
struct Shortfall {
  float height = 0;      // By how much it would raise the top.
  float deviations = 0;  // The same, over its own uncertainty there.
};
Shortfall PredictShortfall(const Trace& trace, Frame begin, Frame end);

// Whether the samples before `frame` fill the range up to its value and then pile up on it, as in
// clipped noise. A limiter leaves fewer samples on its ceiling than just under it.
bool PilesUp(const Trace& trace, Frame frame);

}  // namespace fsedeclip
