// SPDX-License-Identifier: LGPL-2.1-or-later
// Computes a layer of the networks, with code that is chosen for the CPU at run time.
#pragma once

#include <cstddef>

#include "network/layers.h"

namespace fsedeclip {

// Makes the tables that Convolve() would otherwise make in its first call.
void PrepareToConvolve();

// Writes `rows` rows. `input` points at the row of the first, and is read as far as the taps reach.
void Convolve(const Layer& layer, const Activation* input, std::size_t rows, Activation* output);

}  // namespace fsedeclip
