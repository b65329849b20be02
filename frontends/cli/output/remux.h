// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes a file again with some of its audio tracks replaced.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "output/audio_file.h"
#include "output/spool.h"

namespace fsedeclip::cli {

struct RepairedTrack {
  int track = 0;
  AudioFormat format;
  std::int64_t frames = 0;
  std::vector<Anchor> anchors;
  bool is_changed = false;
  bool keeps_order = false;      // Or else the channels are in WAV order.
  std::optional<Coding> coding;  // Empty to copy the input's packets.
  std::unique_ptr<Spool> spool;
  double gain = 1;  // Still to be applied to the spool.
};

// Throws a Failure if the container can hold neither the picture nor the audio tracks that are not
// `picked`. Call it before the repair.
void CheckRoomForCopies(const Container& container, const Recording& recording,
                        std::span<const int> picked);

// Everything keeps its time. Streams that do not fit are left out, and named.
void Remux(const Target& target, std::span<RepairedTrack> tracks);

// From MP4 or MOV to the same: changes nothing but those tracks.
void SpliceTracks(const Target& target, std::span<RepairedTrack> tracks);

}  // namespace fsedeclip::cli
