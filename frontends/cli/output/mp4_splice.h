// SPDX-License-Identifier: LGPL-2.1-or-later
// Puts new audio into an MP4 or MOV file. Every other box and every other track keeps its bytes.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "base/mp4_boxes.h"

namespace fsedeclip::cli {

// A track that has been encoded into a file of its own.
struct NewSound {
  std::uint64_t track_id = 0;  // Of the track that it replaces.
  std::string movie;           // The body of that file's moov.
  std::uint64_t media_end = 0;
  double start_s = 0;  // Where its first frame is on the clock of the old media.
  double duration_s = 0;
  bool keeps_order = false;  // Of the channels, so that the old layout holds.
};

// In the place of `old` come `bytes`, and then a range of the file of one of the new sounds.
struct Splice {
  ByteRange old;
  std::string bytes{};
  std::size_t sound = 0;
  ByteRange media{};
};

// Not if the file is cut short or in fragments, or points outside its media.
bool CanSplice(const Mp4File& mp4, std::uint64_t file_bytes);

// Whether a track's edit list shows more than one stretch of its media.
bool HasCuts(std::string_view track);

// In the order of the file.
std::vector<Splice> PlanSplices(const Mp4File& mp4, std::span<const NewSound> sounds);

}  // namespace fsedeclip::cli
