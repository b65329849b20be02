// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "constrained/spectrum_kernels.h"
#include "core/aligned_vector.h"
#include "core/fft.h"
#include "core/step.h"

namespace fsedeclip {

// The tables for blocks of one length. Constant once built, and shared by all threads.
struct BlockShape {
  BlockShape(int rate_hz, Frame block_frames, Frame fall_frames, Frame open_frames);

  Frame frames;
  std::size_t half;  // Of the FFT size.
  Fft<float> fft;
  Fft<double> precise_fft;
  Twiddles<float> twiddles;
  Twiddles<double> precise_twiddles;
  AlignedVector<float> window;
  AlignedVector<float> blend;  // The block's say in each of its frames.
  AlignedVector<float> floor;  // How the floor of the spectrum model falls with frequency.
};

}  // namespace fsedeclip
