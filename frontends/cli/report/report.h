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

// What became of one audio track.
struct TrackReport {
  int track = 0;       // Counted from 0.
  AudioFormat format;  // Of the input.
  Statistics statistics;
  std::vector<Levels> levels;  // One for each channel.
  std::vector<ClipRegion> regions;
  double gain_db = 0;
  // Empty for silence, and for less than 0.4 s.
  std::optional<double> input_loudness_lufs;
  std::optional<double> output_loudness_lufs;
  std::string codec;  // Of the output; empty for --analyze.
  bool is_copied = false;

  [[nodiscard]] double Seconds(std::uint64_t frames) const {
    return static_cast<double>(frames) / format.rate_hz;
  }
  [[nodiscard]] double duration_s() const { return Seconds(statistics.frames); }
  [[nodiscard]] double clipped_percent() const {
    return 100 * static_cast<double>(statistics.samples_clipped) /
           static_cast<double>(statistics.frames * format.channels);
  }
  [[nodiscard]] std::optional<double> loudness_change_db() const {
    return input_loudness_lufs && output_loudness_lufs
               ? std::optional(*output_loudness_lufs - *input_loudness_lufs)
               : std::nullopt;
  }
};

// What became of one input. After a failure, only the names mean anything.
struct Report {
  std::string input;
  std::string output;  // Empty for --analyze.
  std::optional<Failure> failure;
  bool is_skipped = false;  // Found in a folder, and without sound.
  Warnings warnings;
  std::vector<TrackReport> tracks;
  bool is_estimate = false;  // The peaks come from a quick repair.
  double elapsed_s = 0;

  [[nodiscard]] double speed() const { return tracks.front().duration_s() / elapsed_s; }
};

// Of a run over folders.
struct Total {
  std::uint64_t files_clipped = 0;
  std::uint64_t files_clean = 0;
  std::uint64_t files_failed = 0;
  std::uint64_t files_skipped = 0;
  std::uint64_t files_existing = 0;
  double duration_s = 0;
};

inline double Decibels(double level) { return 20 * std::log10(level); }

}  // namespace fsedeclip::cli
