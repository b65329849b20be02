// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/block_shape.h"

#include <cmath>
#include <numbers>

namespace fsedeclip {
namespace {

std::size_t FastSize(Frame frames) {
  for (Frame size = 64;; size *= 2) {
    if (size >= frames) return size;
    if (size >= 256 && size / 4 * 5 >= frames) return size / 4 * 5;
  }
}

float Hann(Frame index, Frame rise_frames, Frame fall_frames) {
  const double share = index < rise_frames
                           ? (static_cast<double>(index) + 0.5) / static_cast<double>(rise_frames)
                           : (static_cast<double>(rise_frames + fall_frames - index) - 0.5) /
                                 static_cast<double>(fall_frames);
  return static_cast<float>(std::pow(std::sin(std::numbers::pi / 2 * share), 2));
}

}  // namespace

BlockShape::BlockShape(int rate_hz, Frame block_frames, Frame fall_frames, Frame open_frames)
    : frames(block_frames),
      half(FastSize(frames) / 2),
      fft(half),
      precise_fft(half),
      twiddles(half),
      precise_twiddles(half),
      window(frames),
      blend(frames),
      floor(half + kSpectrumPadding) {
  for (Frame i = 0; i < frames; ++i) window[i] = Hann(i, frames - fall_frames, fall_frames);
  for (Frame i = 0; i < open_frames; ++i) {
    const float weight = Hann(i, open_frames - fall_frames, fall_frames);
    blend[frames - open_frames + i] = weight * weight;
  }
  for (std::size_t bin = 0; bin < floor.size(); ++bin) {
    const double khz = rate_hz / 2000.0 * static_cast<double>(bin) / static_cast<double>(half);
    floor[bin] = static_cast<float>(1 / (1 + khz * khz));
  }
}

}  // namespace fsedeclip
