// SPDX-License-Identifier: LGPL-2.1-or-later
// The arithmetic of a Resampler, dispatched on the CPU at run time.
#pragma once

#include <cstddef>
#include <span>

namespace fsedeclip {

// A filter whose taps depend on where an output falls between two inputs.
struct Polyphase {
  static constexpr std::size_t kTapMultiple = 8;

  const float* table = nullptr;  // A row of taps for each phase.
  std::size_t taps = 0;
  std::size_t phases = 0;
  // Outputs lie advance / period inputs apart.
  std::size_t advance = 0;
  std::size_t period = 0;
};

// The first output starts at `input`, and lies remainder / period past its centre.
void Filter(const Polyphase& filter, const float* input, std::size_t remainder,
            std::span<float> output);

}  // namespace fsedeclip
