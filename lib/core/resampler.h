// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/ring_buffer.h"

namespace fsedeclip {

// A short windowed sinc between two rates, whose streams start at the same moment. It keeps no
// state, so any stretch can be made at any time. Constant once built.
class Resampler {
 public:
  static constexpr std::size_t kTapMultiple = 8;

  // A filter whose taps depend on where an output falls between two inputs.
  struct Polyphase {
    std::vector<float> table;  // A row of taps for each phase.
    std::size_t taps = 0;
    std::size_t phases = 0;
    // Outputs lie advance / period inputs apart.
    std::size_t advance = 0;
    std::size_t period = 0;
  };

  // Keeps the band of the slower rate.
  Resampler(int from_hz, int to_hz);

  // The outputs before this one need no input from `input_end` on.
  [[nodiscard]] Frame OutputEnd(Frame input_end) const;

  // Writes the outputs from `begin` on, which is not negative.
  void Run(const RingBuffer<float>& input, Frame begin, std::span<float> output) const;

 private:
  // How many inputs an output needs on either side.
  [[nodiscard]] Frame reach() const { return static_cast<Frame>(filter_.taps / 2); }

  Polyphase filter_;
};

}  // namespace fsedeclip
