// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <fsedeclip/declipper.h>

#include <cstdint>
#include <vector>

namespace fsedeclip::cli {

// A stretch of the file with clipping in any channel.
struct ClipRegion {
  std::uint64_t begin_frame = 0;
  std::uint64_t end_frame = 0;
  std::uint64_t samples_clipped = 0;
  double restored_peak = 0;
};

// Joins the library's intervals into a list of bounded length: when it is full, regions are joined
// across wider gaps.
class ClipRegions {
 public:
  explicit ClipRegions(int rate_hz);

  void Add(const Statistics& interval);

  [[nodiscard]] const std::vector<ClipRegion>& regions() const { return regions_; }

 private:
  void Append(const ClipRegion& region);

  std::uint64_t max_gap_frames_;
  std::uint64_t frames_ = 0;
  std::vector<ClipRegion> regions_;
};

}  // namespace fsedeclip::cli
