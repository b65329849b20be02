// SPDX-License-Identifier: LGPL-2.1-or-later
#include "signals.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>
#include <stdexcept>

namespace fsedeclip::test {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

class Resonator {
 public:
  void Tune(double frequency_hz, double bandwidth_hz, int rate_hz) {
    const double radius = std::exp(-kTurn / 2 * bandwidth_hz / rate_hz);
    first_ = 2 * radius * std::cos(kTurn * frequency_hz / rate_hz);
    second_ = -radius * radius;
  }

  double Filter(double input) {
    const double output = (1 - first_ - second_) * input + first_ * last_ + second_ * before_last_;
    before_last_ = last_;
    last_ = output;
    return output;
  }

 private:
  double first_ = 0;
  double second_ = 0;
  double last_ = 0;
  double before_last_ = 0;
};

double Uniform(std::mt19937& random, double low, double high) {
  return std::uniform_real_distribution(low, high)(random);
}

Signal Silence(int rate_hz, double seconds) {
  return Signal(static_cast<std::size_t>(rate_hz * seconds));
}

Signal Normalised(const Signal& signal) {
  const double peak = Peak(signal);
  return peak > 0 ? Scaled(signal, 1 / peak) : signal;
}

// The slope of the air flow through the vocal folds, which are open for most of a period.
double GlottalSlope(double phase) {
  constexpr double kOpenShare = 0.7;
  const double open = phase / kOpenShare;
  return open < 1 ? open * (2 - 3 * open) : 0;
}

void AddSyllable(std::span<float> syllable, int rate_hz, std::mt19937& random) {
  std::array<Resonator, 3> formants;
  formants[0].Tune(Uniform(random, 350, 800), 90, rate_hz);
  formants[1].Tune(Uniform(random, 1000, 2000), 140, rate_hz);
  formants[2].Tune(Uniform(random, 2400, 3200), 220, rate_hz);
  const double pitch_hz = Uniform(random, 100, 220);
  const double glide = Uniform(random, -0.15, 0.15);
  const double loudness = Uniform(random, 0.6, 1);
  std::normal_distribution<double> breath(0, 0.01);
  double phase = 0;
  for (std::size_t i = 0; i < syllable.size(); ++i) {
    const double progress = static_cast<double>(i) / static_cast<double>(syllable.size());
    phase = std::fmod(phase + pitch_hz * (1 + glide * progress) / rate_hz, 1.0);
    double value = GlottalSlope(phase) + breath(random);
    for (Resonator& formant : formants) value = formant.Filter(value);
    syllable[i] += static_cast<float>(loudness * std::sin(kTurn / 2 * progress) * value);
  }
}

void AddNote(std::span<float> note, int rate_hz, std::mt19937& random) {
  const double pitch_hz = 110 * std::exp2(std::floor(Uniform(random, 0, 24)) / 12);
  for (int partial = 1; partial <= 6; ++partial) {
    const double amplitude = Uniform(random, 0.5, 1) / partial;
    const double phase = Uniform(random, 0, kTurn);
    for (std::size_t i = 0; i < note.size(); ++i) {
      const double time_s = static_cast<double>(i) / rate_hz;
      const double envelope = std::min(time_s / 0.005, 1.0) * std::exp(-6 * time_s);
      note[i] += static_cast<float>(amplitude * envelope *
                                    std::sin(phase + kTurn * partial * pitch_hz * time_s));
    }
  }
}

}  // namespace

Signal Speech(int rate_hz, double seconds, std::uint32_t seed) {
  std::mt19937 random(seed);
  Signal signal = Noise(Silence(rate_hz, seconds).size(), 2e-4, seed);
  for (std::size_t begin = 0; begin < signal.size();) {
    const auto frames = static_cast<std::size_t>(Uniform(random, 0.15, 0.3) * rate_hz);
    std::mt19937 voice(random());
    AddSyllable(std::span(signal).subspan(begin, std::min(frames, signal.size() - begin)), rate_hz,
                voice);
    begin += frames + static_cast<std::size_t>(Uniform(random, 0.03, 0.15) * rate_hz);
  }
  return Normalised(signal);
}

Signal Music(int rate_hz, double seconds, std::uint32_t seed) {
  std::mt19937 random(seed);
  Signal signal = Noise(Silence(rate_hz, seconds).size(), 2e-4, seed);
  const std::size_t note_frames = rate_hz * 3 / 2;
  for (std::size_t begin = 0; begin < signal.size(); begin += rate_hz / 4) {
    AddNote(std::span(signal).subspan(begin, std::min(note_frames, signal.size() - begin)), rate_hz,
            random);
  }
  return Normalised(signal);
}

Signal Birdsong(int rate_hz, double seconds, std::uint32_t seed) {
  std::mt19937 random(seed);
  Signal signal = Noise(Silence(rate_hz, seconds).size(), 1e-3, seed);
  const double highest_hz = std::min(rate_hz / 3.0, 8000.0);
  const std::size_t frames = rate_hz / 6;
  for (std::size_t begin = frames / 4; begin + frames <= signal.size(); begin += 3 * frames / 2) {
    const double first_hz = Uniform(random, 3 * highest_hz / 8, highest_hz);
    const double last_hz = Uniform(random, 3 * highest_hz / 8, highest_hz);
    const double loudness = Uniform(random, 0.7, 1);
    double phase = 0;
    for (std::size_t i = 0; i < frames; ++i) {
      const double progress = static_cast<double>(i) / static_cast<double>(frames);
      phase += kTurn * (std::lerp(first_hz, last_hz, progress) + 120 * std::sin(50 * progress)) /
               rate_hz;
      signal[begin + i] +=
          static_cast<float>(loudness * std::sin(kTurn / 2 * progress) * std::sin(phase));
    }
  }
  return Normalised(signal);
}

Signal Sine(int rate_hz, double seconds, double frequency_hz, double amplitude) {
  Signal signal = Silence(rate_hz, seconds);
  for (std::size_t i = 0; i < signal.size(); ++i) {
    const double time_s = static_cast<double>(i) / rate_hz;
    signal[i] = static_cast<float>(amplitude * std::sin(kTurn * frequency_hz * time_s));
  }
  return signal;
}

Signal Noise(std::size_t frames, double rms, std::uint32_t seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  Signal signal(frames);
  for (float& sample : signal) sample = static_cast<float>(rms * normal(random));
  return signal;
}

Signal Scaled(Signal signal, double gain) {
  for (float& sample : signal) sample = static_cast<float>(sample * gain);
  return signal;
}

Signal Clipped(Signal signal, float level) {
  for (float& sample : signal) sample = std::clamp(sample, -level, level);
  return signal;
}

Signal Interleaved(const std::vector<Signal>& channels) {
  Signal signal;
  for (std::size_t frame = 0; frame < channels.front().size(); ++frame) {
    for (const Signal& channel : channels) signal.push_back(channel.at(frame));
  }
  return signal;
}

Signal ChannelOf(std::span<const float> interleaved, int channel, int channels) {
  Signal signal;
  for (std::size_t i = channel; i < interleaved.size(); i += channels) {
    signal.push_back(interleaved[i]);
  }
  return signal;
}

double Peak(std::span<const float> signal) {
  float peak = 0;
  for (const float sample : signal) peak = std::max(peak, std::abs(sample));
  return peak;
}

double SnrDb(std::span<const float> clean, std::span<const float> estimate) {
  return ClippedSnrDb(clean, estimate, 0);
}

double ClippedSnrDb(std::span<const float> clean, std::span<const float> estimate, float level) {
  if (clean.size() != estimate.size()) throw std::invalid_argument("the lengths differ");
  double signal = 0;
  double error = 1e-30;
  for (std::size_t i = 0; i < clean.size(); ++i) {
    if (std::abs(clean[i]) < level) continue;
    signal += std::pow(clean[i], 2);
    error += std::pow(double{clean[i]} - estimate[i], 2);
  }
  return 10 * std::log10(signal / error);
}

Signal Process(Declipper& declipper, int channels, std::span<const float> input,
               std::size_t chunk_frames) {
  Signal output(input.size());
  std::span<float> room = output;
  while (!input.empty()) {
    const std::size_t pushed =
        declipper.Push(input.first(std::min(input.size(), chunk_frames * channels)));
    if (pushed == 0) throw std::logic_error("the declipper takes no frames");
    input = input.subspan(pushed * channels);
    room = room.subspan(declipper.Pull(room) * channels);
  }
  declipper.Drain();
  room = room.subspan(declipper.Pull(room) * channels);
  output.resize(output.size() - room.size());
  return output;
}

Signal Declip(const Config& config, std::span<const float> input, std::size_t chunk_frames) {
  Declipper declipper;
  if (const Error error = declipper.Configure(config); error != Error::kNone) {
    throw std::invalid_argument(Describe(error));
  }
  return Process(declipper, config.channels, input, chunk_frames);
}

}  // namespace fsedeclip::test
