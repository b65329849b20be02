// SPDX-License-Identifier: LGPL-2.1-or-later
#include "offline/level_reminder.h"

#include <cmath>
#include <tuple>

namespace fsedeclip {
namespace {

// Rounding alone often makes one or two.
constexpr std::size_t kLeastRepeats = 3;

}  // namespace

LevelReminder::LevelReminder(std::size_t block_frames, int channels)
    : block_samples_(block_frames * channels), channels_(channels) {}

void LevelReminder::Study(std::span<const double> interleaved) {
  for (; interleaved.size() >= block_samples_; interleaved = interleaved.subspan(block_samples_)) {
    const std::span<const double> block = interleaved.first(block_samples_);
    const Tops tops = HighestFlatTops(block);
    if (std::tie(tops.level, tops.repeats) > std::tie(tops_.level, tops_.repeats)) {
      tops_ = tops;
      block_.assign(block.begin(), block.end());
    }
  }
}

LevelReminder::Tops LevelReminder::HighestFlatTops(std::span<const double> block) const {
  Tops highest;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    Tops tops;
    for (std::size_t i = channels_ + channel; i < block.size(); i += channels_) {
      const double magnitude = std::abs(block[i]);
      if (magnitude > tops.level && std::isfinite(magnitude)) {
        tops = {.level = magnitude};
      } else if (magnitude == tops.level && block[i] == block[i - channels_]) {
        ++tops.repeats;
      }
    }
    if (tops.repeats >= kLeastRepeats && tops.level > highest.level) highest = tops;
  }
  return highest;
}

}  // namespace fsedeclip
