// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes WAV, which turns into RF64 if it outgrows 4 GiB.
//
// GStreamer 1.22's wavenc has to be told beforehand which of the two it will be, forgets the pad
// byte after an odd number of bytes, and has no way to keep a Broadcast WAV's time code.
#pragma once

#include <memory>

#include "input/source.h"
#include "output/sink.h"
#include "output/staged_file.h"

namespace fsedeclip::cli {

std::unique_ptr<Sink> MakeWavSink(StagedFile& file, const SourceInfo& source,
                                  const AudioFormat& format);

}  // namespace fsedeclip::cli
