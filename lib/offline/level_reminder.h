// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace fsedeclip {

// Keeps the block of a stream that best shows its flat clip level.
//
// Detection remembers such a level for as long as no louder passage erases it, and then rebuilds
// even single samples on it. A Declipper that joins in mid-stream learns it from this block.
class LevelReminder {
 public:
  LevelReminder(std::size_t block_frames, int channels);

  // Takes the next part of the stream, in whole blocks.
  void Study(std::span<const double> interleaved);

  // Empty while no block has had flat tops.
  [[nodiscard]] std::span<const double> block() const { return block_; }

 private:
  struct Tops {
    double level = 0;
    std::size_t repeats = 0;  // Samples on the level that equal the one before them.
  };

  [[nodiscard]] Tops HighestFlatTops(std::span<const double> block) const;

  std::size_t block_samples_;
  std::size_t channels_;
  std::vector<double> block_;
  Tops tops_;
};

}  // namespace fsedeclip
