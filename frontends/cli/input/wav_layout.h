// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds the parts of a WAV file. No library copies its chunks, or tells the audio behind an
// unfinished header from the metadata behind a finished one.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/audio_format.h"
#include "base/failure.h"
#include "base/riff.h"
#include "input/file_view.h"

namespace fsedeclip::cli {

struct WavLayout {
  AudioFormat format;
  bool is_pcm = false;  // Or else only the decoder knows the depth.
  std::string format_chunk;
  ByteRange data;               // In a pipe it may end at InputFile::kUnknownSize.
  std::vector<Chunk> metadata;  // What stays true after a repair, byte for byte.
};

// Empty unless the file is little-endian WAV, RF64 or BW64.
std::optional<WavLayout> ScanWav(InputFile& file, Warnings& warnings);

}  // namespace fsedeclip::cli
