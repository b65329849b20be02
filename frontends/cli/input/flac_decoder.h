// SPDX-License-Identifier: LGPL-2.1-or-later
// Decodes with libFLAC, since FFmpeg 5.1 lacks 32 bits, and loses the frames of early files whose
// blocks vary in size.
#pragma once

#include "input/decoder.h"

namespace fsedeclip::cli {

// For a regular file of FLAC itself. It leaves the demuxer's pass alone.
std::unique_ptr<Decoder> OpenFlacDecoder(const Demuxer& demuxer, const AVStream& stream);

}  // namespace fsedeclip::cli
