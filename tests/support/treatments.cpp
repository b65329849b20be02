// SPDX-License-Identifier: LGPL-2.1-or-later
#include "treatments.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>

namespace fsedeclip::test {
namespace {

using Frame = std::ptrdiff_t;

constexpr double kPi = std::numbers::pi;

float At(const Signal& signal, Frame frame) {
  return frame >= 0 && frame < std::ssize(signal) ? signal[frame] : 0;
}

// Leaves an error of about `noise_db` relative to each band of a spectrum.
void RoundBands(std::span<double> spectrum, double noise_db) {
  constexpr std::size_t kBandBins = 8;
  for (std::size_t first = 0; first < spectrum.size(); first += kBandBins) {
    const std::span<double> band = spectrum.subspan(first, kBandBins);
    const double power =
        std::inner_product(band.begin(), band.end(), band.begin(), 0.0) / kBandBins;
    const double step = std::sqrt(12 * power) * std::pow(10, noise_db / 20) + 1e-4;
    for (double& bin : band) bin = step * std::round(bin / step);
  }
}

}  // namespace

Signal Mapped(Signal signal, const std::function<double(double)>& curve) {
  for (float& sample : signal) sample = static_cast<float>(curve(sample));
  return signal;
}

Signal Mixed(Signal signal, const Signal& other) {
  for (Frame frame = 0; frame < std::ssize(signal); ++frame) signal[frame] += At(other, frame);
  return signal;
}

Signal Joined(Signal first, const Signal& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Signal Faded(Signal signal, const std::function<double(double)>& gain) {
  const auto frames = static_cast<double>(signal.size());
  double frame = 0;
  return Mapped(std::move(signal), [&](double sample) { return sample * gain(frame++ / frames); });
}

Signal Rounded(Signal signal, int bits) {
  const double steps = std::exp2(bits - 1);
  return Mapped(std::move(signal), [steps](double sample) {
    return std::clamp(std::round(sample * steps), -steps, steps - 1) / steps;
  });
}

Signal HighPassed(Signal signal, double corner_hz, int rate_hz) {
  double low = 0;
  return Mapped(std::move(signal), [&](double sample) {
    low += 2 * kPi * corner_hz / rate_hz * (sample - low);
    return sample - low;
  });
}

Signal WithLowCut(Signal signal, int order, double corner_hz, int rate_hz) {
  const double warped = std::tan(kPi * corner_hz / rate_hz);
  for (int pair = 0; pair < order / 2; ++pair) {
    const double damping = 2 * std::cos(kPi * (2 * pair + 1) / (2 * order));
    double band = 0;
    double low = 0;
    signal = Mapped(std::move(signal), [&](double sample) {
      const double high =
          (sample - (damping + warped) * band - low) / (1 + warped * (damping + warped));
      low += 2 * warped * (band + warped * high);
      band += 2 * warped * high;
      return high;
    });
  }
  return signal;
}

Signal Resampled(const Signal& signal, int from_hz, int to_hz) {
  const double band = 0.9 * std::min(1.0, static_cast<double>(to_hz) / from_hz);
  const double reach = 8 / band;
  Signal output(signal.size() * to_hz / from_hz);
  for (std::size_t i = 0; i < output.size(); ++i) {
    const double centre = static_cast<double>(i) * from_hz / to_hz + 1e-6;
    double sum = 0;
    for (auto frame = std::lround(centre - reach); frame <= std::lround(centre + reach); ++frame) {
      const double phase = kPi * (static_cast<double>(frame) - centre);
      sum += At(signal, frame) * std::sin(band * phase) / phase * (1 + std::cos(phase / reach)) / 2;
    }
    output[i] = static_cast<float>(sum);
  }
  return output;
}

Signal TransformCoded(const Signal& signal, double noise_db) {
  constexpr Frame kBins = 128;
  constexpr Frame kBlockFrames = 2 * kBins;
  std::vector<double> bases;  // Of the MDCT, with a sine window.
  for (double bin = 0.5; bin < kBins; ++bin) {
    for (double time = 0.5; time < kBlockFrames; ++time) {
      bases.push_back(std::sqrt(2.0 / kBins) * std::sin(kPi * time / kBlockFrames) *
                      std::cos(kPi / kBins * (time + kBins / 2.0) * bin));
    }
  }
  Signal padded = Joined(Joined(Signal(kBins), signal), Signal(kBlockFrames));
  Signal output(padded.size());
  std::vector<double> spectrum(kBins);
  for (Frame first = 0; first + kBlockFrames <= std::ssize(padded); first += kBins) {
    for (Frame bin = 0; bin < kBins; ++bin) {
      const double* basis = &bases[bin * kBlockFrames];
      spectrum[bin] = std::inner_product(basis, basis + kBlockFrames, &padded[first], 0.0);
    }
    RoundBands(spectrum, noise_db);
    for (Frame bin = 0; bin < kBins; ++bin) {
      for (Frame i = 0; spectrum[bin] != 0 && i < kBlockFrames; ++i) {
        output[first + i] += static_cast<float>(spectrum[bin] * bases[bin * kBlockFrames + i]);
      }
    }
  }
  return {output.begin() + kBins, output.end() - kBlockFrames};
}

Signal Limited(const Signal& signal, float ceiling) {
  constexpr double kAttackPerFrame = 2e-3;
  constexpr double kReleasePerFrame = 2e-4;
  std::vector<double> gains(signal.size() + 1, 1);
  for (Frame frame = std::ssize(signal) - 1; frame >= 0; --frame) {
    const double needed = ceiling / std::max(std::abs(signal[frame]), ceiling);
    gains[frame] = std::min(needed, gains[frame + 1] + kAttackPerFrame);
  }
  double gain = 1;
  std::size_t frame = 0;
  return Mapped(signal, [&](double sample) {
    gain = std::min(gains[frame++], gain + kReleasePerFrame);
    return sample * gain;
  });
}

Signal Pulses(double seconds, double frequency_hz, double duty, int rate_hz) {
  double frame = 0;
  return Mapped(Signal(static_cast<std::size_t>(seconds * rate_hz)), [&](double) {
    return std::fmod(frame++ * frequency_hz / rate_hz, 1.0) < duty ? 1 : -1;
  });
}

Result RunOn(const Signal& signal, Config config) {
  config.limiter = false;
  config.threads = 1;
  Declipper declipper;
  if (const Error error = declipper.Configure(config); error != Error::kNone) {
    throw std::invalid_argument(Describe(error));
  }
  return {Process(declipper, config.channels, signal), declipper.statistics()};
}

Signal Repaired(const Signal& signal, const Controls& controls, int rate_hz) {
  return RunOn(signal, {.rate_hz = rate_hz, .controls = controls}).output;
}

double GainDb(const Signal& clean, const Signal& damaged, const Config& config) {
  return SnrDb(clean, RunOn(damaged, config).output) - SnrDb(clean, damaged);
}

std::size_t CountChanged(std::span<const float> input, std::span<const float> output) {
  return std::inner_product(input.begin(), input.end(), output.begin(), std::size_t{0}, std::plus(),
                            std::not_equal_to());
}

}  // namespace fsedeclip::test
