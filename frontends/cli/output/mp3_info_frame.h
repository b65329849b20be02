// SPDX-License-Identifier: LGPL-2.1-or-later
// The silent first frame of an MP3 file, which tells players its length and how much of the start
// and the end is the encoder's padding. lamemp3enc writes none, and xingmux leaves out the padding,
// so the audio would come out 1105 frames late.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fsedeclip::cli {

struct Mp3Totals {
  std::uint64_t audio_frames = 0;  // That went into the encoder, at its rate.
  std::uint64_t mp3_frames = 0;    // That came out,
  std::uint64_t mp3_bytes = 0;     // and their size.
};

// `model` is any frame of the stream, which has a constant bit rate. The result is equally long.
std::string Mp3InfoFrame(std::string_view model, const Mp3Totals& totals);

}  // namespace fsedeclip::cli
