// SPDX-License-Identifier: LGPL-2.1-or-later
// What an input has beside its audio, for an output in another format.
#pragma once

#include <string>
#include <vector>

#include "base/tags.h"
#include "input/recording.h"

namespace fsedeclip::cli {

struct Metadata {
  Tags tags;
  std::vector<std::string> foreign;  // The names of the parts that only its own format can hold.
  std::string ogg_comments;          // As they are, without the codec's own prefix.
  bool has_loudness = false;         // It states a level, which holds only if nothing changes.
};

// Cover art and chapters are not in it: FFmpeg has those.
Metadata ReadMetadata(const Recording& recording, const Container& output);

// The bytes that come before the comments in their Ogg packet.
std::size_t OggCommentsOffset(std::string_view packet);

}  // namespace fsedeclip::cli
