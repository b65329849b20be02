// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>

#include "input/source.h"
#include "output/container.h"
#include "output/sink.h"
#include "output/staged_file.h"

namespace fsedeclip::cli {

// Writes FLAC, Ogg Opus or MP3 with GStreamer's encoders. `format` comes from FitFormat().
std::unique_ptr<Sink> MakeEncoderSink(StagedFile& file, const SourceInfo& source,
                                      const AudioFormat& format, Container container);

}  // namespace fsedeclip::cli
