// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/ceiling.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/scan_kernels.h"

namespace fsedeclip {
namespace {

// These only shape the figures. Changing one calls for a new fit, and not for tuning.
constexpr float kBinsPerOctave = 100;
constexpr float kLowestMagnitude = 5e-4F;
constexpr float kMemoryMs = 6000;
constexpr float kAgeingMs = 200;
constexpr float kCountedShare = 0.7F;  // Of the held peak.
constexpr int kReachBins = 24;         // From that, of a pile.
constexpr std::array kPileBins{2, 4, 8};
constexpr float kSlackMs = 0.3F;

}  // namespace

int Ceiling::BinOf(float magnitude) {
  const float bin = kBinsPerOctave * std::log2(std::max(magnitude / kLowestMagnitude, 1.0F));
  return std::min(static_cast<int>(bin), kBins - 1);
}

void Ceiling::Add(std::span<const float> samples, float peak, int rate_hz) {
  const float frame_ms = 1000 / static_cast<float>(rate_hz);
  const float length_ms = frame_ms * static_cast<float>(samples.size());
  if (unaged_ms_ += length_ms; unaged_ms_ > kAgeingMs) {
    const float kept = std::exp(-unaged_ms_ / kMemoryMs);
    for (float& sum : samples_) sum *= kept;
    for (float& sum : peaks_) sum *= kept;
    held_peak_ *= kept;
    unaged_ms_ = 0;
  }
  held_peak_ = std::max(held_peak_, peak);
  const float least = std::max(kCountedShare * held_peak_, kLowestMagnitude);
  if (peak < least) return;
  peaks_[BinOf(peak)] += length_ms;
  for (const float sign : {1.0F, -1.0F}) {
    for (std::size_t i = 0;
         (i += FirstReaching(samples.subspan(i), sign, least)) < samples.size();) {
      for (; i < samples.size() && sign * samples[i] >= least; ++i)
        samples_[BinOf(sign * samples[i])] += frame_ms;
    }
  }
}

std::array<float, Ceiling::kFigures> Ceiling::Figures(float level) const {
  const auto sum = [](const std::array<float, kBins>& bins, int begin, int end) {
    return std::reduce(bins.begin() + std::clamp(begin, 0, kBins),
                       bins.begin() + std::clamp(end, 0, kBins), kSlackMs);
  };
  const int held = BinOf(held_peak_);
  float most_excess = -1;  // In standard deviations, were each millisecond independent.
  int first = held;
  int bins = 1;
  for (const int width : kPileBins) {
    for (int begin = held - kReachBins; begin < held + kReachBins; begin += width / 2) {
      const float on = sum(samples_, begin, begin + width);
      const float under = sum(samples_, begin - 2 * width, begin) / 2;
      const float excess = (on - under) / std::sqrt(on + under);
      if (excess <= most_excess) continue;
      most_excess = excess;
      first = begin;
      bins = width;
    }
  }
  const float on = sum(samples_, first, first + bins);
  const int end = first + 2 * bins + 2;
  const float peaks_on = sum(peaks_, first, end);
  return {std::asinh(most_excess),
          std::log(2 * on / sum(samples_, first - 2 * bins, first)),
          std::log(sum(samples_, end, end + 2 * kReachBins) / on),
          std::log(static_cast<float>(bins)),
          std::log1p(peaks_on),
          std::log(peaks_on / (1 + sum(peaks_, first - kReachBins, first))),
          std::log(on / (1 + peaks_on)),
          std::log1p(static_cast<float>(std::abs(2 * BinOf(level) - 2 * first - bins)))};
}

}  // namespace fsedeclip
