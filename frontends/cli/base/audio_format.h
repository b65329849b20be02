// SPDX-License-Identifier: LGPL-2.1-or-later
// Between a Source and a Sink, audio is interleaved doubles with the channels in the file's order.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace fsedeclip::cli {

// How a file stores its samples.
struct AudioFormat {
  int rate_hz = 0;
  int channels = 0;
  std::uint32_t speakers = 0;  // A WAV channel mask; 0 if the file names no speakers.
  bool is_b_format = false;    // The channels are those of an Ambisonic WAV.
  int bits = 16;
  bool is_float = false;
  std::vector<int> order{};  // The channel of each of `speakers`; empty if they are in WAV order.
};

// The most channels for which FLAC and Opus define a layout.
inline constexpr int kMaxSurroundChannels = 8;

// The layout that FLAC and Opus give to this many channels, or 0 if they give none.
std::uint32_t StandardSpeakers(int channels);

// Throws a Failure if the library cannot take this rate or channel count.
void CheckLimits(std::int64_t rate_hz, std::int64_t channels);

// The value of full scale in integer samples.
inline double FullScale(int bits) { return std::ldexp(1, bits - 1); }

// The nearest integer sample. No dither, so that untouched audio keeps its bits.
inline double NearestCode(double sample, double full_scale) {
  return std::rint(std::clamp(sample * full_scale, -full_scale, full_scale - 1));
}

}  // namespace fsedeclip::cli
