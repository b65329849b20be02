// SPDX-License-Identifier: LGPL-2.1-or-later
// What the flanks of a clipped peak say of its height. `side` is 1 or -1, and `signal` points at
// the run's first sample among its neighbours.
#pragma once

#include <cstddef>
#include <span>

namespace fsedeclip {

// How many neighbours the two functions below read on each side of a run of this length.
std::size_t FlankReach(std::size_t run_length);

// A parabola that continues the gentler flank. A solve that starts from the plateau instead can
// take the distortion of heavy clipping for partials, and keep it.
void GuessPeak(const float* signal, float side, int rate_hz, std::span<float> peak);

// Shrinks a rebuilt peak that is far higher than its gentler flank makes likely, and leaves others
// almost as they are. Where a slow rise ends in a glottal closure, the model tends to mirror the
// steep side.
void TameOvershoot(const float* signal, std::span<const float> bounds, float side,
                   std::span<float> peak);

}  // namespace fsedeclip
