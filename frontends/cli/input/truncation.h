// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "input/input_file.h"

namespace fsedeclip::cli {

// Whether an AVI, MP4, Matroska, Ogg or MP3 file ends before its own framing says it should.
// GStreamer's demuxers mostly stop there without a word.
bool IsCutShort(const InputFile& file);

}  // namespace fsedeclip::cli
