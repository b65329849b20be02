// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds the audio in an AIFF or AIFF-C file. GStreamer's own parser is among its "bad" plugins, and
// the one in gst-libav 1.22 fails on 24-bit samples.
#pragma once

#include <optional>

#include "input/pcm_source.h"

namespace fsedeclip::cli {

// Nothing for another kind of file. Throws a Failure for an AIFF file without usable audio.
std::optional<PcmLayout> ScanAiff(const InputFile& file);

}  // namespace fsedeclip::cli
