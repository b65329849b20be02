// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/clearing.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "core/scan_kernels.h"

namespace fsedeclip {
namespace {

constexpr double kFilledShare = 0.45;  // Of the rate. Resamplers and codecs empty what lies above.
constexpr float kFloor = 1e-7F;        // Of the total power. Deeper valleys count as this deep.
constexpr float kBandFloor = 1e-3F;
// These keep the ratios of powers within range.
constexpr float kMostLostRatio = 100;
constexpr float kLeastPower = 1e-3F;

}  // namespace

ClearingMeter::ClearingMeter(int stream_rate_hz)
    : bins_(static_cast<std::size_t>(kFilledShare * kSamples *
                                     std::min(stream_rate_hz, kNetRateHz) / kNetRateHz)),
      fft_(kSamples),
      window_(kSamples),
      pairs_(2 * kSamples),
      spectrum_(2 * kSamples) {
  // The square of a Hann window, whose side lobes soon fall under the floor.
  for (std::size_t i = 0; i < window_.size(); ++i) {
    window_[i] = static_cast<float>(
        std::pow(std::sin(std::numbers::pi * (static_cast<double>(i) + 0.5) / kSamples), 4));
  }
}

ClearingMeter::Reading ClearingMeter::Measure(const NetOutput& net, Frame end) {
  const std::span<const float> audio = net.audio.Span(end - kSamples, end);
  const std::span<const float> lost = net.lost.Span(end - kSamples, end);
  const float peak = ExtremesOf(audio).peak();
  // In a sudden silence the network still goes on, and there is nothing to clear.
  if (!std::isnormal(peak) || ExtremesOf(lost).peak() > kMostLostRatio * peak) return {};
  // One complex transform serves both real signals.
  for (std::size_t i = 0; i < audio.size(); ++i) {
    pairs_[2 * i] = window_[i] / peak * audio[i];
    pairs_[2 * i + 1] = window_[i] / peak * lost[i];
  }
  fft_.Forward(pairs_.data(), spectrum_.data());

  std::array<float, kSamples / 2> before{};
  std::array<float, kSamples / 2> after{};
  Reading reading;
  float total = kLeastPower;
  for (std::size_t bin = 1; bin < bins_; ++bin) {
    const float* const up = &spectrum_[2 * bin];
    const float* const down = &spectrum_[2 * (kSamples - bin)];
    const std::array heard{up[0] + down[0], up[1] - down[1]};
    const std::array added{up[1] + down[1], down[0] - up[0]};
    const auto power = [](float re, float im) { return re * re + im * im; };
    before[bin] = power(heard[0], heard[1]);
    after[bin] = power(heard[0] + added[0], heard[1] + added[1]);
    total += before[bin];
    reading.change += power(added[0], added[1]);
    reading.band_nats[std::bit_width(bin) - 1] += after[bin];  // Octaves.
  }
  reading.change = std::sqrt(reading.change / total);

  // A logarithm of a product of sixteen ratios is much cheaper than one of each.
  for (std::size_t first = 1; first < bins_; first += 16) {
    double product = 1;
    for (std::size_t bin = first; bin < std::min(first + 16, bins_); ++bin) {
      product *= (before[bin] + kFloor * total) / (after[bin] + kFloor * total);
    }
    reading.clearing_nats += static_cast<float>(std::log(product) / static_cast<double>(bins_));
  }
  const float strongest = std::ranges::max(reading.band_nats) + 1e-12F;
  for (float& band : reading.band_nats) band = std::log(band / strongest + kBandFloor);
  return reading;
}

}  // namespace fsedeclip
