// SPDX-License-Identifier: LGPL-2.1-or-later
// Encodes with libFLAC, since FFmpeg 5.1's encoder lacks 8 bits and many sample rates.
#pragma once

#include "output/encoder.h"

namespace fsedeclip::cli {

std::unique_ptr<Sink> MakeFlacEncoder(const AudioFormat& format, AVCodecParameters& parameters,
                                      PacketHandler on_packet);

}  // namespace fsedeclip::cli
