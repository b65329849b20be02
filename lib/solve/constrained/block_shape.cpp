// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/block_shape.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace fsedeclip {
namespace {

// The falling edge, in short look-aheads. A steeper one leaks more than it gains in reach.
constexpr double kFallPerLookahead = 1.15;
// Most sound falls off above this. A floor that does too keeps the first rounds smooth.
constexpr double kFloorCornerHz = 1000;
// One block's periodogram is noisy, and partials drift: smooth it over this, but at least a bin.
constexpr double kSmoothingHz = 35;
constexpr double kLeastSmoothingBins = 1;
// A block so long that this takes more bins is only used where partials hold still.
constexpr double kMostSmoothingBins = 3.5;
// A coarse phase keeps this many bins: a quarter of those of a short block at 48 kHz.
constexpr std::size_t kLeastPhaseBins = 300;

float Hann(Frame index, Frame rise_frames, Frame fall_frames) {
  const double share = index < rise_frames
                           ? (static_cast<double>(index) + 0.5) / static_cast<double>(rise_frames)
                           : (static_cast<double>(rise_frames + fall_frames - index) - 0.5) /
                                 static_cast<double>(fall_frames);
  const double sine = std::sin(std::numbers::pi / 2 * share);
  return static_cast<float>(sine * sine);
}

}  // namespace

BlockShape::BlockShape(int rate_hz, Frame block_frames, Frame open_frames)
    : size(block_frames),
      half(size / 2),
      fft(half),
      twiddles(half),
      bin_cosines(half + 1),
      window(size),
      blend(size),
      floor(half + kSpectrumPadding),
      fine_phase(half, half),
      coarse_phase(half, kLeastPhaseBins) {
  const Frame fall_frames = std::min(
      block_frames / 2, static_cast<Frame>(static_cast<double>(open_frames) * kFallPerLookahead));
  for (Frame i = 0; i < block_frames; ++i) {
    window[i] = Hann(i, block_frames - fall_frames, fall_frames);
    // The inverse of the variance that dividing by the window leaves in an estimate.
    blend[i] = window[i] * window[i];
    window_energy += blend[i];
  }

  for (std::size_t bin = 0; bin <= half; ++bin) {
    bin_cosines[bin] =
        std::cos(std::numbers::pi * static_cast<double>(bin) / static_cast<double>(half));
  }
  const double bin_hz = rate_hz / static_cast<double>(size);
  for (std::size_t bin = 0; bin < floor.size(); ++bin) {
    const double corners = static_cast<double>(bin) * bin_hz / kFloorCornerHz;
    floor[bin] = static_cast<float>(1 / (1 + corners * corners));
  }
  double spread_bins = std::max(kSmoothingHz / bin_hz, kLeastSmoothingBins);
  if (spread_bins > kMostSmoothingBins) spread_bins = kLeastSmoothingBins;
  for (std::size_t i = 0; i < smoothing.size(); ++i) {
    const double spreads = static_cast<double>(i + 1) / spread_bins;
    smoothing[i] = static_cast<float>(std::exp(-spreads * spreads / 2));
  }
}

}  // namespace fsedeclip
