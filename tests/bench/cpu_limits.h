// SPDX-License-Identifier: LGPL-2.1-or-later
// Loops that do one part of the FSE kernel's work and nothing else, on the same instruction set.
// Their times are what this CPU's arithmetic units and L1 cache allow the kernel at best.
#pragma once

#include <cstddef>

#include "solve/fse/selection_kernel.h"

namespace fsedeclip::test {

// The kernel's six multiply-adds for each of `bin_updates`, in registers.
float OnlyArithmetic(std::size_t bin_updates);

// The kernel's four loads and two stores for each bin, with the window read from `shift` on.
void OnlyMemoryTraffic(SplitSpectrum& residual, const SplitSpectrum& window, std::size_t shift,
                       int iterations);

}  // namespace fsedeclip::test
