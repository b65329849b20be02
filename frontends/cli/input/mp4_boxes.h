// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <string>

#include "input/input_file.h"

namespace fsedeclip::cli {

// Bytes that a reader is shown in place of the file's own.
struct Patch {
  std::uint64_t offset = 0;
  std::string bytes;
};

// qtdemux 1.22 compares a packet's time, which counts the encoder's delay, with the movie's
// duration, which does not, and so drops the end of AAC audio. This makes the movie look a second
// longer; the track's edit list still ends it at the right frame. Empty for other files.
Patch LengthenMp4(const InputFile& file);

// Whether the audio or the index of an MP4 file reaches past its end.
bool Mp4IsCutShort(const InputFile& file);

}  // namespace fsedeclip::cli
