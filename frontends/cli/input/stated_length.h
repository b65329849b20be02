// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <optional>

#include "input/demuxer.h"

namespace fsedeclip::cli {

// How long a container says that a track is.
struct StatedLength {
  std::int64_t frames = 0;
  std::int64_t slack_frames = 0;  // A whole file may have this many fewer.
  bool ends_in_padding = false;   // The decoder goes on past it, to the end of a packet.
};

// Empty if it does not say, or not reliably. The two times are in the stream's time base, and
// differ by the encoder's priming.
std::optional<StatedLength> FindStatedLength(const Demuxer& demuxer, const AVStream& stream,
                                             int rate_hz, std::int64_t first_packet_time,
                                             std::int64_t first_frame_time);

}  // namespace fsedeclip::cli
