// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds the parts of a WAV, W64, AIFF or CAF file. No library hands over all their chunks, or tells
// the audio behind an unfinished header from the metadata behind a finished one.
#pragma once

#include <optional>

#include "base/audio_format.h"
#include "base/chunk_file.h"
#include "base/failure.h"
#include "input/input_file.h"

namespace fsedeclip::cli {

struct ChunkScan {
  ChunkFile parts;
  ByteRange samples;    // In a pipe they may end at InputFile::kUnknownSize.
  AudioFormat format;   // As the header has it, which libraries do not always follow.
  bool is_pcm = false;  // Or else only a decoder knows the depth.
};

// Empty if the file is of another kind. Of a pipe it sees only what comes before the samples.
std::optional<ChunkScan> ScanChunks(InputFile& file, Warnings& warnings);

}  // namespace fsedeclip::cli
