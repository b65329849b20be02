// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/step.h"
#include "solve/solution.h"

namespace fsedeclip {

// Half a period of 20 Hz: no audible tone stays on one rail for longer.
inline constexpr double kLongestRunMs = 25;

// Sets Outcome::kLeftAlone on the runs that are too long for a fit: those over 25 ms, and those
// whose end has not arrived when their start is due. A run is rebuilt whole or not at all, so one
// that a method has rebuilt all the same stays so.
void LeaveLongPlateausAlone(const Channel& channel, const Step& step, int rate_hz);

}  // namespace fsedeclip
