// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace fsedeclip {

// A histogram of one channel's loud samples over the last seconds, whether the network heard them
// or not. Under a ceiling they pile up at one height, in many tops. Never allocates.
class Ceiling {
 public:
  static constexpr std::size_t kFigures = 8;

  // Takes the next samples, whose largest magnitude is `peak`.
  void Add(std::span<const float> samples, float peak, int rate_hz);
  // Describes the clearest pile near the recent peak, and how it lies to `level`.
  [[nodiscard]] std::array<float, kFigures> Figures(float level) const;
  [[nodiscard]] float held_peak() const { return held_peak_; }

 private:
  static constexpr int kBins = 1536;

  static int BinOf(float magnitude);

  // In milliseconds, by the logarithm of the magnitude.
  std::array<float, kBins> samples_{};
  std::array<float, kBins> peaks_{};  // Each call counts for all of its length at its peak.
  float held_peak_ = 0;
  float unaged_ms_ = 0;
};

}  // namespace fsedeclip
