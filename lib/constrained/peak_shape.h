// SPDX-License-Identifier: LGPL-2.1-or-later
// What the flanks of a clipped peak say of its height. `side` is 1 or -1, and `signal` points at
// the run's first sample among its neighbours.
#pragma once

#include <cstddef>
#include <span>

namespace fsedeclip {

// A parabola that continues the gentler flank. A solve that starts from the plateau instead can
// take the distortion of heavy clipping for partials, and keep it.
inline constexpr std::size_t kGuessReach = 2;  // Neighbours that it reads on each side.
void GuessPeak(const float* signal, float side, std::span<float> peak);

// How far from the ends of a run of this length TameOvershoot() reads.
std::size_t FlankReach(std::size_t run_length);

// Shrinks a rebuilt peak that is far higher than its gentler flank makes likely, and leaves others
// almost as they are. Where a slow rise ends in a glottal closure, the model tends to mirror the
// steep side.
void TameOvershoot(const float* signal, std::span<const float> bounds, float side,
                   std::span<float> peak);

}  // namespace fsedeclip
