// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds the audio in a WAV or RF64 file, whatever state its header is in.
//
// GStreamer 1.22's wavparse cannot be left to do so. It stops at 2 GiB, reads the metadata after an
// RF64 file's audio as audio, and drops what a recorder wrote after its last update of the header.
#pragma once

#include <optional>

#include "input/pcm_source.h"

namespace fsedeclip::cli {

// Nothing for another kind of file. Throws a Failure for a WAV file without usable audio.
std::optional<PcmLayout> ScanWav(const InputFile& file);

}  // namespace fsedeclip::cli
