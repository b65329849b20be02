// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes WAV, W64, AIFF and CAF. No library takes chunks that it does not know.
#pragma once

#include <memory>
#include <optional>

#include "base/audio_format.h"
#include "base/chunk_file.h"
#include "output/output_file.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// With only the chunks that describe such samples.
ChunkFile NewChunkFile(Kind kind, const AudioFormat& format);

// A WAV turns into RF64 if it outgrows 4 GiB. In a pipe the header states `frames`, or that the
// length is unknown.
std::unique_ptr<Sink> MakePcmSink(OutputFile& file, ChunkFile parts, const AudioFormat& format,
                                  std::optional<std::uint64_t> frames);

}  // namespace fsedeclip::cli
