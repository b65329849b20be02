// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/channel.h"
#include "core/step.h"

namespace fsedeclip {

// Sets Outcome::kLeftAlone on the runs that are too long to rebuild: those over 25 ms, and those
// whose end has not arrived when their start is due. A run is rebuilt whole or not at all.
void LeaveLongPlateausAlone(Channel& channel, const Step& step, int rate_hz);

}  // namespace fsedeclip
