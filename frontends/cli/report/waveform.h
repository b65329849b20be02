// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <fsedeclip/declipper.h>

#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "base/audio_format.h"

namespace fsedeclip::cli {

// The lowest and the highest of some samples and zero.
struct Extent {
  double low = 0;
  double high = 0;

  void Include(const Extent& other);
};

// A slice of the whole file, over all channels.
struct Column {
  Extent input;
  Extent output;
  bool is_clipped = false;

  void Include(const Column& other);
};

// The interleaved audio around one of the library's intervals.
struct Excerpt {
  std::uint64_t first_frame = 0;
  std::uint64_t interval_begin = 0;
  std::uint64_t interval_end = 0;
  double restored_peak = 0;
  std::vector<double> input;
  std::vector<double> output;
};

// Keeps what a plot needs from a file of any length, in bounded memory: an outline of the whole,
// and the audio around the highest restored peaks.
class Waveform {
 public:
  static constexpr std::size_t kMaxExcerpts = 3;

  explicit Waveform(const AudioFormat& format);

  void AddInput(std::span<const double> samples);
  void AddOutput(std::span<const double> samples);
  void AddInterval(const Statistics& interval);
  // `gain` is for output that has yet to be scaled by it.
  void Finish(double gain);

  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  [[nodiscard]] std::uint64_t frames_per_column() const { return frames_per_column_; }

  // In the order of the file, once finished.
  [[nodiscard]] const std::vector<Excerpt>& excerpts() const { return excerpts_; }

 private:
  void Outline(std::span<const double> samples, std::uint64_t first_frame, Extent Column::*side);
  Column& ColumnAt(std::uint64_t frame);
  [[nodiscard]] std::uint64_t EndOf(const std::deque<double>& held) const;
  void TakeInterval();
  void Consider(std::uint64_t begin, std::uint64_t end, double restored_peak);

  std::uint64_t channels_;
  std::uint64_t margin_frames_;
  std::uint64_t frames_per_column_ = 1;
  std::vector<Column> columns_;
  std::vector<Excerpt> excerpts_;

  // Intervals wait here until the output has passed them by the margin.
  std::deque<Statistics> intervals_;
  std::uint64_t next_interval_frame_ = 0;
  std::uint64_t first_held_frame_ = 0;
  std::deque<double> input_;
  std::deque<double> output_;
};

}  // namespace fsedeclip::cli
