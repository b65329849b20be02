// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>
#include <vector>

#include "core/polyphase_kernel.h"
#include "core/ring_buffer.h"

namespace fsedeclip {

// A short windowed sinc between two rates, whose streams start at the same moment. It keeps no
// state, so any stretch can be made at any time. Constant once built.
class Resampler {
 public:
  // Keeps the band of the slower rate, or that of `band_rate_hz` if it is slower still.
  Resampler(int from_hz, int to_hz, int band_rate_hz);

  // The outputs before this one need no input from `input_end` on.
  [[nodiscard]] Frame OutputEnd(Frame input_end) const;
  // How many inputs an output needs on either side.
  [[nodiscard]] Frame reach() const { return static_cast<Frame>(filter_.taps / 2); }

  // Writes the outputs from `begin` on, which is not negative.
  void Run(const RingBuffer<float>& input, Frame begin, std::span<float> output) const;

 private:
  Polyphase filter_;
  std::vector<float> table_;
};

}  // namespace fsedeclip
