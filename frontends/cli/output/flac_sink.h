// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes FLAC with libFLAC, since FFmpeg 5.1 lacks 8 and 32 bits and many sample rates.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/audio_format.h"
#include "base/flac_block.h"
#include "output/output_file.h"
#include "output/sink.h"

namespace fsedeclip::cli {

using FlacBlock = std::pair<int, std::string>;  // Its type and its body.

// Writes FLAC with these blocks, and then `tail`. The stream's info and a seek table are made anew.
std::unique_ptr<Sink> MakeFlacSink(OutputFile& file, const AudioFormat& format,
                                   std::vector<FlacBlock> blocks, std::string tail);

}  // namespace fsedeclip::cli
