// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes WAV and W64. FFmpeg 5.1 can neither carry a Broadcast WAV's chunks nor mark Ambisonics,
// and counts the padding of W64 as audio.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "base/audio_format.h"
#include "base/tags.h"
#include "output/output_file.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// It turns into RF64 if it outgrows 4 GiB. `metadata` is whole chunks. In a pipe the header states
// `frames`, or that the length is unknown.
std::unique_ptr<Sink> MakeWavSink(OutputFile& file, const AudioFormat& format, std::string metadata,
                                  std::optional<std::uint64_t> frames);

std::unique_ptr<Sink> MakeW64Sink(OutputFile& file, const AudioFormat& format, const Tags& tags);

}  // namespace fsedeclip::cli
