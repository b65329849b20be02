// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads samples with libsndfile, which gets more kinds of PCM right than FFmpeg 5.1 does:
// big-endian WAV, little-endian AIFC of 24 and 32 bits, and 24 bits in a 32-bit word among them.
#pragma once

#include <memory>

#include "base/failure.h"
#include "input/source.h"
#include "input/wav_layout.h"

namespace fsedeclip::cli {

// The PCM samples of a WAV file. `file` and `warnings` must outlive the source.
std::unique_ptr<Source> OpenWavSource(InputFile& file, const WavLayout& layout, Warnings& warnings);

// Null unless libsndfile finds audio in a regular file of AIFF, AU, CAF, W64 or big-endian WAV. It
// does not read every kind of channel layout, so `speakers` gives that.
std::unique_ptr<Source> OpenSndfileSource(InputFile& file, std::uint32_t speakers,
                                          Warnings& warnings);

}  // namespace fsedeclip::cli
