// SPDX-License-Identifier: LGPL-2.1-or-later
#include "inputs.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <limits>
#include <stdexcept>

namespace fsedeclip::test {
namespace {

Signal Overdriven(const Signal& signal, double gain) {
  return Clipped(Scaled(signal, gain), kClipLevel);
}

Signal ClipPercent(const Signal& signal, std::size_t percent) {
  Signal magnitudes = signal;
  for (float& sample : magnitudes) sample = std::abs(sample);
  std::ranges::sort(magnitudes, std::greater());
  return Overdriven(signal, kClipLevel / magnitudes[signal.size() * percent / 100]);
}

Signal WhiteNoise(int rate_hz, double seconds) {
  return Noise(static_cast<std::size_t>(rate_hz * seconds), 0.1, 1);
}

// Clips in runs of every length, and is as hard to predict as noise.
Signal Rumble(int rate_hz, double seconds) {
  Signal signal = WhiteNoise(rate_hz, seconds);
  for (std::size_t i = 1; i < signal.size(); ++i) signal[i] += 0.995F * signal[i - 1];
  return signal;
}

Signal SpeechOf(int rate_hz, double seconds) { return Speech(rate_hz, seconds, 1); }
Signal MusicOf(int rate_hz, double seconds) { return Music(rate_hz, seconds, 1); }

template <auto kSource, std::size_t kPercent>
Signal ClippedShare(int rate_hz, double seconds) {
  return ClipPercent(kSource(rate_hz, seconds), kPercent);
}

// A second-order high-pass filter at about 80 Hz, after which no plateau is flat.
Signal LowCut(Signal signal, int rate_hz) {
  for (int order = 0; order < 2; ++order) {
    float low = 0;
    for (float& sample : signal) {
      low += 500 / static_cast<float>(rate_hz) * (sample - low);
      sample -= low;
    }
  }
  return signal;
}

Signal RoughMusic(int rate_hz, double seconds) {
  return LowCut(ClippedShare<MusicOf, 50>(rate_hz, seconds), rate_hz);
}

template <int kFrequencyHz, int kGain>
Signal ClippedTone(int rate_hz, double seconds) {
  return Overdriven(Sine(rate_hz, seconds, kFrequencyHz, 1), kGain);
}

Signal Dc(int rate_hz, double seconds) {
  Signal signal(static_cast<std::size_t>(rate_hz * seconds), kClipLevel);
  return signal;
}

// Every other run of this length is lost.
template <std::size_t kRunFrames>
Signal Nans(int rate_hz, double seconds) {
  Signal signal = TypicalMusic(rate_hz, seconds);
  for (std::size_t i = 0; i < signal.size(); ++i) {
    if (i / kRunFrames % 2 == 1) signal[i] = std::numeric_limits<float>::quiet_NaN();
  }
  return signal;
}

Signal Denormals(int rate_hz, double seconds) {
  return Scaled(WhiteNoise(rate_hz, seconds), 1e-39);
}

constexpr std::array<Input, 15> kHardInputs{{
    {"square_100hz", ClippedTone<101, 1000000>, true},
    {"square_3khz", ClippedTone<3001, 1000000>},
    {"bass_plus_20db", ClippedTone<61, 10>, true},
    {"dc", Dc},
    {"speech_50_percent", ClippedShare<SpeechOf, 50>},
    {"speech_90_percent", ClippedShare<SpeechOf, 90>, true},
    {"music_50_percent", ClippedShare<MusicOf, 50>},
    {"music_90_percent", ClippedShare<MusicOf, 90>},
    {"rough_music_50_percent", RoughMusic, true},
    {"noise_50_percent", ClippedShare<WhiteNoise, 50>},
    {"noise_90_percent", ClippedShare<WhiteNoise, 90>},
    {"rumble_70_percent", ClippedShare<Rumble, 70>, true},
    {"nan_alternate", Nans<1>, true},
    {"nan_bursts", Nans<100>},
    {"denormals", Denormals},
}};

}  // namespace

Signal UnclippedSpeech(int rate_hz, double seconds) {
  return Scaled(SpeechOf(rate_hz, seconds), 0.9);
}

Signal TypicalSpeech(int rate_hz, double seconds) {
  return Overdriven(SpeechOf(rate_hz, seconds), 2);
}

Signal RoughSpeech(int rate_hz, double seconds) {
  return LowCut(Overdriven(SpeechOf(rate_hz, seconds), 3), rate_hz);
}

Signal ReadRecording(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  Signal signal;
  for (float sample = 0; file.read(reinterpret_cast<char*>(&sample), sizeof sample);) {
    signal.push_back(sample);
  }
  if (signal.empty()) throw std::invalid_argument("no samples could be read from " + path);
  return signal;
}

Signal TypicalMusic(int rate_hz, double seconds) {
  return Overdriven(MusicOf(rate_hz, seconds), 2);
}

std::span<const Input> HardInputs() { return kHardInputs; }

}  // namespace fsedeclip::test
