// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <optional>

#include "core/aligned_vector.h"
#include "solve/constrained/block_shape.h"
#include "solve/solution.h"

namespace fsedeclip {

// Another channel, as one that is being repaired may read it.
struct Partner {
  // Writes the windowed block that matches the one at `begin`, scaled to a peak of 1. Returns false
  // for silence.
  bool Window(const BlockShape& shape, Frame begin, float* block) const;
  // How many frames it has lost around the run in [begin, end), over the run's length.
  [[nodiscard]] float LostShare(Frame begin, Frame end) const;

  const Channel* channel = nullptr;  // Of which only the marks hold still.
  const float* estimate = nullptr;   // Its estimates for the frames in [first_frame, end_frame).
  Frame first_frame = 0;
  Frame end_frame = 0;
  bool is_matched = false;  // In this block, and not only in an earlier one.
  Frame delay_frames = 0;   // How much later the sound reaches it.
};

// Tells whether another channel holds the same sound, and how much later, by the correlation of
// their whitened spectra. One for each thread; only the constructor allocates.
class PartnerFinder {
 public:
  // Microphones up to three metres apart.
  static constexpr double kMostDelayMs = 10;

  struct Match {
    Frame delay_frames = 0;
    float likeness = 0;  // 1 for the same sound.
  };

  PartnerFinder(int rate_hz, std::size_t largest_block);

  // Takes the block at `begin` of the channel that seeks a partner. Returns false for silence.
  bool SetBlock(const BlockShape& shape, Frame begin, const Partner& own);
  // Gives nothing unless the candidate is more alike than chance makes it.
  std::optional<Match> Compare(const Partner& candidate);

 private:
  bool Whiten(const Partner& channel, Response& spectrum);

  Frame most_delay_frames_;
  const BlockShape* shape_ = nullptr;
  Frame begin_ = 0;
  Response own_;
  Response other_;
  PackedFilter filter_;
  AlignedVector<float> signal_;
  AlignedVector<float> packed_;
};

}  // namespace fsedeclip
