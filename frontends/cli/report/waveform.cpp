// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/waveform.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kMaxColumns = 4096;  // Half of them are still more than the plot's pixels.
constexpr int kMarginMs = 25;              // A cycle of a bass note on each side.

}  // namespace

void Extent::Include(const Extent& other) {
  low = std::min(low, other.low);
  high = std::max(high, other.high);
}

void Column::Include(const Column& other) {
  input.Include(other.input);
  output.Include(other.output);
  is_clipped = is_clipped || other.is_clipped;
}

Waveform::Waveform(const AudioFormat& format)
    : channels_(format.channels), margin_frames_(format.rate_hz * kMarginMs / 1000) {}

std::uint64_t Waveform::EndOf(const std::deque<double>& held) const {
  return first_held_frame_ + held.size() / channels_;
}

Column& Waveform::ColumnAt(std::uint64_t frame) {
  while (frame / frames_per_column_ >= kMaxColumns) {
    std::vector<Column> halved((columns_.size() + 1) / 2);
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      halved[i / 2].Include(columns_[i]);
    }
    columns_ = std::move(halved);
    frames_per_column_ *= 2;
  }
  const std::size_t index = frame / frames_per_column_;
  columns_.resize(std::max(columns_.size(), index + 1));
  return columns_[index];
}

void Waveform::Outline(std::span<const double> samples, std::uint64_t first_frame,
                       Extent Column::*side) {
  for (std::uint64_t frame = first_frame; !samples.empty();) {
    Extent& extent = ColumnAt(frame).*side;
    const std::uint64_t frames = std::min<std::uint64_t>(
        frames_per_column_ - frame % frames_per_column_, samples.size() / channels_);
    for (const double sample : samples.first(frames * channels_)) {
      if (std::isfinite(sample)) {
        extent.Include({sample, sample});
      }
    }
    samples = samples.subspan(frames * channels_);
    frame += frames;
  }
}

void Waveform::AddInput(std::span<const double> samples) {
  Outline(samples, EndOf(input_), &Column::input);
  input_.insert(input_.end(), samples.begin(), samples.end());
}

void Waveform::AddOutput(std::span<const double> samples) {
  Outline(samples, EndOf(output_), &Column::output);
  output_.insert(output_.end(), samples.begin(), samples.end());
}

void Waveform::AddInterval(const Statistics& interval) {
  intervals_.push_back(interval);
  while (!intervals_.empty() &&
         next_interval_frame_ + intervals_.front().frames + margin_frames_ <= EndOf(output_)) {
    TakeInterval();
  }
}

void Waveform::Finish(double gain) {
  while (!intervals_.empty()) {
    TakeInterval();
  }
  for (Column& column : columns_) {
    column.output = {column.output.low * gain, column.output.high * gain};
  }
  for (Excerpt& excerpt : excerpts_) {
    std::ranges::for_each(excerpt.output, [gain](double& sample) { sample *= gain; });
  }
  std::sort(excerpts_.begin(), excerpts_.end(),
            [](const Excerpt& a, const Excerpt& b) { return a.first_frame < b.first_frame; });
}

void Waveform::TakeInterval() {
  const Statistics interval = intervals_.front();
  intervals_.pop_front();
  const std::uint64_t begin = next_interval_frame_;
  const std::uint64_t end = next_interval_frame_ += interval.frames;
  if (interval.samples_clipped > 0) {
    for (std::uint64_t column = begin / frames_per_column_; column * frames_per_column_ < end;
         ++column) {
      columns_.at(column).is_clipped = true;
    }
  }
  if (interval.restored_peak > 0) {
    Consider(begin, end, interval.restored_peak);
  }
  const std::uint64_t keep_from = end - std::min(end, margin_frames_);
  const auto spent = static_cast<std::ptrdiff_t>((keep_from - first_held_frame_) * channels_);
  input_.erase(input_.begin(), input_.begin() + spent);
  output_.erase(output_.begin(), output_.begin() + spent);
  first_held_frame_ = keep_from;
}

void Waveform::Consider(std::uint64_t begin, std::uint64_t end, double restored_peak) {
  // It competes with an excerpt that shows the same place, or else with the lowest of a full list.
  auto rival = std::find_if(excerpts_.begin(), excerpts_.end(), [&](const Excerpt& excerpt) {
    return begin < excerpt.interval_end + 2 * margin_frames_;
  });
  if (rival == excerpts_.end()) {
    rival = excerpts_.size() < kMaxExcerpts
                ? excerpts_.emplace(excerpts_.end())
                : std::ranges::min_element(excerpts_, {}, &Excerpt::restored_peak);
  }
  if (restored_peak <= rival->restored_peak) {
    return;
  }
  const std::uint64_t last = std::min(end + margin_frames_, EndOf(output_));
  const auto samples = static_cast<std::ptrdiff_t>((last - first_held_frame_) * channels_);
  *rival = {.first_frame = first_held_frame_,
            .interval_begin = begin,
            .interval_end = end,
            .restored_peak = restored_peak,
            .input = {input_.begin(), input_.begin() + samples},
            .output = {output_.begin(), output_.begin() + samples}};
}

}  // namespace fsedeclip::cli
