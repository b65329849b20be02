// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <vector>

#include "core/aligned_vector.h"
#include "core/fft.h"
#include "core/step.h"
#include "solve/constrained/minimum_phase.h"
#include "solve/constrained/model_kernels.h"
#include "solve/constrained/spectrum_kernels.h"

namespace fsedeclip {

// The tables for blocks of one length. Constant once built, and shared by all threads.
struct BlockShape {
  // Only the last `open_frames` of a block can still change the output. If that is not all of it,
  // the window keeps its long past and gets a short falling edge.
  BlockShape(int rate_hz, Frame block_frames, Frame open_frames);

  std::size_t size;
  std::size_t half;
  Fft fft;
  Twiddles twiddles;
  std::vector<double> bin_cosines;  // Of the frequencies of bins 0 to half.

  AlignedVector<float> window;
  float window_energy = 0;
  AlignedVector<float> blend;  // The block's weight in each of its frames.
  AlignedVector<float> floor;  // How the floor under the spectrum falls with frequency.
  Neighbours smoothing{};      // Of the spectrum.
  MinimumPhase fine_phase;
  MinimumPhase coarse_phase;
};

}  // namespace fsedeclip
