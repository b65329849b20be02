// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads samples with libsndfile, which gets more kinds right than FFmpeg 5.1 does.
#pragma once

#include <memory>

#include "input/chunk_scan.h"
#include "input/file_view.h"
#include "input/source.h"

namespace fsedeclip::cli {

// PCM, just as the header describes it. `file` and `warnings` must outlive the source.
std::unique_ptr<Source> OpenPcmSource(InputFile& file, const ChunkScan& scan, Warnings& warnings);

// Null unless libsndfile finds audio there. `format` gives the names of the channels.
std::unique_ptr<Source> OpenSndfileSource(const FileView& view, const AudioFormat& format,
                                          Warnings& warnings);

}  // namespace fsedeclip::cli
