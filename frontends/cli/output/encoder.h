// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <functional>
#include <memory>

#include "output/coding.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// Times are in frames of the coded audio. Frame 0 is at time 0, so the priming comes before that.
using PacketHandler = std::function<void(AVPacket& packet)>;

// Turns samples into packets. It makes none before the first Write().
class Encoder : public Sink {
 public:
  virtual void Describe(AVCodecParameters& parameters) const = 0;
};

// Takes audio of the format `from`.
std::unique_ptr<Encoder> MakeEncoder(const AudioFormat& from, const Coding& coding,
                                     PacketHandler on_packet);

}  // namespace fsedeclip::cli
