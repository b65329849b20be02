// SPDX-License-Identifier: LGPL-2.1-or-later
// Mono is often stored as stereo. Such channels are solved once, which also keeps them identical.
#pragma once

#include "solve/constrained/blend.h"
#include "solve/solution.h"

namespace fsedeclip {

// Whether a repair of the frames in [begin, end) starts from the same in both channels.
bool AreIdentical(const Channel& first, const Channel& second, Frame begin, Frame end);

// Gives `copy` all that a repair has written to those frames of `original`.
void CopyRepair(const Channel& original, const Weights& original_weights, Frame begin, Frame end,
                const Channel& copy, Weights& copy_weights);

}  // namespace fsedeclip
