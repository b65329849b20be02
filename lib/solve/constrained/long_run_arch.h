// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/step.h"
#include "solve/constrained/blend.h"
#include "solve/solution.h"

namespace fsedeclip {

// How far an arch reads before and after its run.
inline constexpr double kArchFlankMs = 4;

// Puts a modest arch on each clipped run that was left alone for its length, if its start is due
// and its end has arrived. Such a run, as in wind, fills most of a block, and its flanks tell more
// than the solver can.
void ArchLongRuns(const Step& step, int rate_hz, const Channel& channel, Weights& weights);

}  // namespace fsedeclip
