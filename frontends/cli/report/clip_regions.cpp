// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/clip_regions.h"

#include <algorithm>
#include <utility>

namespace fsedeclip::cli {
namespace {

constexpr int kFirstGapMs = 100;  // Joins the peaks of one syllable or one note.
constexpr std::size_t kMaxRegions = 1000;

}  // namespace

ClipRegions::ClipRegions(int rate_hz) : max_gap_frames_(rate_hz * kFirstGapMs / 1000) {}

void ClipRegions::Add(const Statistics& interval) {
  const std::uint64_t begin = std::exchange(frames_, frames_ + interval.frames);
  if (interval.samples_clipped == 0) {
    return;
  }
  Append({begin, frames_, interval.samples_clipped, interval.restored_peak});
  while (regions_.size() > kMaxRegions) {
    max_gap_frames_ += max_gap_frames_ / 2;
    for (const ClipRegion& region : std::exchange(regions_, {})) {
      Append(region);
    }
  }
}

void ClipRegions::Append(const ClipRegion& region) {
  if (regions_.empty() || region.begin_frame - regions_.back().end_frame > max_gap_frames_) {
    regions_.push_back(region);
    return;
  }
  ClipRegion& last = regions_.back();
  last.end_frame = region.end_frame;
  last.samples_clipped += region.samples_clipped;
  last.restored_peak = std::max(last.restored_peak, region.restored_peak);
}

}  // namespace fsedeclip::cli
