// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <memory>

#include "input/source.h"

namespace fsedeclip::cli {

struct ByteRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
};

// What the header of a WAV or AIFF file says.
struct PcmLayout {
  SourceInfo info;
  GstAudioFormat sample_format = GST_AUDIO_FORMAT_UNKNOWN;  // Unknown if it needs a decoder.
  ByteRange data;
};

// Reads uncompressed samples straight from the file.
std::unique_ptr<Source> OpenPcmSource(const InputFile& file, PcmLayout layout);

}  // namespace fsedeclip::cli
