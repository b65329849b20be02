// SPDX-License-Identifier: LGPL-2.1-or-later
// How far the exact path explains what the network suspects.
#pragma once

#include "core/channel.h"
#include "learned/marker.h"
#include "learned/trial.h"

namespace fsedeclip {

// The frames in [begin, end) that the exact path found clipped.
Frame CountFlat(const Channel& channel, const Advice& advice, Frame begin, Frame end);

// Sets the suspect's flatness and flat height.
void MeasureFlatness(const Channel& channel, const Advice& advice, int rate_hz, Suspect& suspect);

}  // namespace fsedeclip
