// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "plateaus/trace.h"

namespace fsedeclip {

// The step to which the samples near the top [begin, end) were rounded, or a multiple of it. It is
// measured, since the audio may have been scaled or companded.
float QuantiserStep(const Trace& trace, Frame begin, Frame end);

}  // namespace fsedeclip
