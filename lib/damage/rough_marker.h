// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "damage/damage.h"
#include "low_cut/waveform.h"
#include "network/net_output.h"
#include "network/net_rate.h"

namespace fsedeclip {

// Marks rough clipping on the frames in [begin, end) that are still valid.
//
// A side with a curve is marked and corrected by that, and one with a sharp level by its level.
// Elsewhere the network's odds mark the tops, and with `corrects` its estimate mends what a knee or
// a filter has done to the samples around.
void MarkRoughClipping(const Waveform& waveform, const NetOutput& net, const NetRate& rate,
                       Frame begin, Frame end, bool corrects, Damage& damage);

}  // namespace fsedeclip
