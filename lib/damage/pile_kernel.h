// SPDX-License-Identifier: LGPL-2.1-or-later
// The arithmetic of a LowCutFit, dispatched on the CPU at run time.
#pragma once

#include <array>
#include <cstddef>

#include "low_cut/low_cuts.h"

namespace fsedeclip {

inline constexpr std::size_t kPileCells = 128;  // 32 ms: a period of any note that clips.
// For each cell: its first sample, and then the ladder's outputs.
using PileCells = std::array<std::array<float, 1 + kRungs>, kPileCells>;

// Writes the sum of z^16 over the range, as LowCutFit defines them, for every low cut at once.
void MeasurePiles(const PileCells& cells, const LowCuts& low_cuts, LowCuts::Values& piles);

}  // namespace fsedeclip
