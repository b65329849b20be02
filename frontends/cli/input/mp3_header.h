// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>

#include "input/input_file.h"

namespace fsedeclip::cli {

// What the Xing or Info frame of an MP3 file states. All 0 for any other file.
struct Mp3Header {
  std::uint64_t bytes = 0;

  // The encoder's padding in the decoded audio, if mpegaudioparse leaves it in. It takes it out
  // only of files signed by LAME, and not of FFmpeg's, which state it in the same way.
  std::uint64_t leading_frames = 0;
  std::uint64_t trailing_begin = 0;
  std::uint64_t trailing_end = 0;
};

Mp3Header ReadMp3Header(const InputFile& file);

}  // namespace fsedeclip::cli
