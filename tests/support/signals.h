// SPDX-License-Identifier: LGPL-2.1-or-later
// Seeded synthetic audio, and measures of it, for tests and benchmarks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "fsedeclip/declipper.h"

namespace fsedeclip::test {

using Signal = std::vector<float>;

// Syllables of a gliding pulse train through three formants, with breath noise. The peak is 1.
Signal Speech(int rate_hz, double seconds, std::uint32_t seed);
// Overlapping decaying notes with several partials each. The peak is 1.
Signal Music(int rate_hz, double seconds, std::uint32_t seed);
// Whistles that glide between an eighth and a third of the rate, but under 8 kHz. The peak is 1.
Signal Birdsong(int rate_hz, double seconds, std::uint32_t seed);
Signal Sine(int rate_hz, double seconds, double frequency_hz, double amplitude);
// White and Gaussian.
Signal Noise(std::size_t frames, double rms, std::uint32_t seed);

Signal Scaled(Signal signal, double gain);
Signal Clipped(Signal signal, float level);
Signal Interleaved(const std::vector<Signal>& channels);
Signal ChannelOf(std::span<const float> interleaved, int channel, int channels);

double Peak(std::span<const float> signal);
double SnrDb(std::span<const float> clean, std::span<const float> estimate);
// Over the samples of `clean` whose magnitude reaches `level`.
double ClippedSnrDb(std::span<const float> clean, std::span<const float> estimate, float level);

// Sends all of `input` through a configured declipper in pieces of `chunk_frames`, and drains it.
Signal Process(Declipper& declipper, int channels, std::span<const float> input,
               std::size_t chunk_frames = 1024);
// The same with a new declipper. Throws if `config` is refused.
Signal Declip(const Config& config, std::span<const float> input, std::size_t chunk_frames = 1024);

}  // namespace fsedeclip::test
