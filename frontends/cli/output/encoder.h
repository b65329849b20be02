// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <functional>
#include <memory>

#include "output/coding.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// Times are in frames of the coded audio. Frame 0 is at time 0, so the priming comes before that.
using PacketHandler = std::function<void(AVPacket& packet)>;

// Takes audio of the format `from`, and describes its packets in `parameters`. It makes none before
// the first Write().
std::unique_ptr<Sink> MakeEncoder(const AudioFormat& from, const Coding& coding,
                                  AVCodecParameters& parameters, PacketHandler on_packet);

}  // namespace fsedeclip::cli
