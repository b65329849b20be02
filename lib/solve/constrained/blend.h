// SPDX-License-Identifier: LGPL-2.1-or-later
// A channel's estimate is the mean of what its blocks found, each counting by its weight times the
// blend of its window. `weights` holds the sum of those weights for every sample that is not new.
#pragma once

#include <span>

#include "core/sparse_buffer.h"
#include "solve/constrained/block_job.h"

namespace fsedeclip {

using Weights = SparseBuffer<float>;

// An estimate with less of the blend is too near the window's edge to use, or to go out alone.
inline constexpr float kLeastBlend = 1e-4F;
inline constexpr float kTrustedBlend = 0.02F;

// The share that a block with this weight would have in the estimates of its runs.
struct Influence {
  float mean = 0;
  float most = 0;
};
Influence FindInfluence(const BlockJob& job, std::span<const LostRun> runs, float weight,
                        const Channel& channel, const Weights& weights);

// Blends in the values that `block` holds for one of its runs.
void BlendRun(const BlockJob& job, const LostRun& run, const float* block, float weight,
              const Channel& channel, Weights& weights);

}  // namespace fsedeclip
