// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <fsedeclip/declipper.h>

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "base/audio_format.h"
#include "base/failure.h"
#include "report/clip_regions.h"

namespace fsedeclip::cli {

// What became of one input. After a failure, only the names mean anything.
struct Report {
  std::string input;
  std::string output;  // Empty for --analyze.
  std::optional<Failure> failure;
  std::vector<std::string> warnings;
  AudioFormat format;  // Of the input.
  Statistics statistics;
  std::vector<Levels> levels;  // One for each channel.
  std::vector<ClipRegion> regions;
  double gain_db = 0;
  double elapsed_s = 0;

  [[nodiscard]] double Seconds(std::uint64_t frames) const {
    return static_cast<double>(frames) / format.rate_hz;
  }
  [[nodiscard]] double duration_s() const { return Seconds(statistics.frames); }
  [[nodiscard]] double speed() const { return duration_s() / elapsed_s; }
  [[nodiscard]] double clipped_percent() const {
    return 100 * static_cast<double>(statistics.samples_clipped) /
           static_cast<double>(statistics.frames * format.channels);
  }
};

inline double Decibels(double level) { return 20 * std::log10(level); }

}  // namespace fsedeclip::cli
