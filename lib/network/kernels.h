// SPDX-License-Identifier: LGPL-2.1-or-later
// The arithmetic around the layers of the networks, dispatched on the CPU at run time.
#pragma once

#include <array>
#include <cstddef>

#include "network/layers.h"

namespace fsedeclip {

// output = first + second, saturated. `count` is a multiple of kColumns.
void AddActivations(const Activation* first, const Activation* second, std::size_t count,
                    Activation* output);

// The peaks that the samples of one tick are measured against, each for the upper and lower side.
struct TickPeaks {
  std::array<float, 2> short_held{};
  std::array<float, 2> long_held{};
  float scale_before = 0;  // The higher long peak of the tick before.
};

// Writes the features of one tick, as features() in tools/training/model.py does, but a row holds
// one feature of all its samples, then the next. Reads two samples before the tick.
void MakeFeatures(const float* samples, const TickPeaks& peaks, Activation* features);

}  // namespace fsedeclip
