// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "core/aligned_vector.h"
#include "core/fft.h"
#include "network/net_output.h"

namespace fsedeclip {

// Checks the network's repair. Clipping fills the valleys of the spectrum, so a true repair empties
// them, and a false one fills them. Only the constructor allocates.
class ClearingMeter {
 public:
  static constexpr Frame kSamples = 512;
  static constexpr std::size_t kBands = 8;

  struct Reading {
    float clearing_nats = 0;  // How far the repair lowers the mean logarithm of the power.
    float change = 0;         // Its size against the audio's, as a ratio of amplitudes.
    std::array<float, kBands> band_nats{};  // The shape of the repaired spectrum.
  };

  explicit ClearingMeter(int stream_rate_hz);

  // For the samples before `end`.
  Reading Measure(const NetOutput& net, Frame end);

 private:
  std::size_t bins_;  // Those that the stream's rate fills.
  Fft fft_;
  AlignedVector<float> window_;
  AlignedVector<float> pairs_;
  AlignedVector<float> spectrum_;
};

}  // namespace fsedeclip
