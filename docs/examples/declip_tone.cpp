// SPDX-License-Identifier: LGPL-2.1-or-later
// Clips a chord and repairs it with the library alone. Fails unless the result is closer.
#include <fsedeclip/declipper.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <span>
#include <vector>

namespace {

constexpr int kRateHz = 48000;
constexpr float kClipLevel = 0.5F;

std::vector<float> Chord() {
  std::vector<float> samples(kRateHz);
  for (std::size_t n = 0; n < samples.size(); ++n) {
    const double phase = 2 * std::numbers::pi * static_cast<double>(n) / kRateHz;
    samples[n] = static_cast<float>(0.5 * std::sin(220 * phase) + 0.3 * std::sin(277 * phase));
  }
  return samples;
}

// With one channel, a frame is one sample.
std::vector<float> Repair(fsedeclip::Declipper& declipper, std::span<const float> input) {
  std::vector<float> output(input.size());
  std::span<float> room = output;
  while (!input.empty()) {
    input = input.subspan(declipper.Push(input));
    room = room.subspan(declipper.Pull(room));
  }
  declipper.Drain();
  while (!room.empty()) room = room.subspan(declipper.Pull(room));
  return output;
}

double SnrDb(std::span<const float> clean, std::span<const float> estimate) {
  double signal = 0;
  double noise = 0;
  for (std::size_t n = 0; n < clean.size(); ++n) {
    signal += std::pow(clean[n], 2);
    noise += std::pow(clean[n] - estimate[n], 2);
  }
  return 10 * std::log10(signal / noise);
}

}  // namespace

int main() {
  fsedeclip::Declipper declipper;
  const fsedeclip::Error error = declipper.Configure({.rate_hz = kRateHz, .channels = 1});
  if (error != fsedeclip::Error::kNone) {
    std::fprintf(stderr, "%s\n", fsedeclip::Describe(error));
    return 1;
  }

  const std::vector<float> clean = Chord();
  std::vector<float> clipped = clean;
  for (float& sample : clipped) sample = std::clamp(sample, -kClipLevel, kClipLevel);
  const double before_db = SnrDb(clean, clipped);
  const double after_db = SnrDb(clean, Repair(declipper, clipped));

  std::printf("Clipping found at %.2f. SNR before: %.1f dB, after: %.1f dB\n",
              declipper.levels(0).positive, before_db, after_db);
  return after_db > before_db ? 0 : 1;
}
