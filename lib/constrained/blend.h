// SPDX-License-Identifier: LGPL-2.1-or-later
// A channel's estimate is the mean of what its blocks found, each weighted by its say times the
// blend of its window. `says` holds the sum of those weights for every sample that is not new.
#pragma once

#include <span>

#include "constrained/block_job.h"
#include "core/sparse_buffer.h"

namespace fsedeclip {

using Says = SparseBuffer<float>;

// An estimate with less of the blend is too near the window's edge to use, or to go out alone.
inline constexpr float kLeastBlend = 1e-4F;
inline constexpr float kTrustedBlend = 0.02F;

// The share that a block with this say would have in the estimates of its runs.
struct Influence {
  float mean = 0;
  float most = 0;
};
Influence FindInfluence(const BlockJob& job, std::span<const LostRun> runs, float say,
                        const Channel& channel, const Says& says);

// Blends in the values that `block` holds for one of its runs.
void BlendRun(const BlockJob& job, const LostRun& run, const float* block, float say,
              Channel& channel, Says& says);

}  // namespace fsedeclip
