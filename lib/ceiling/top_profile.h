// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>

#include "core/ring_buffer.h"

namespace fsedeclip {

// The shape of one top at the stream's own rate, which the networks do not hear. A cut top is wide
// just under its peak, and smoother than its flanks even after a codec.
struct TopProfile {
  static constexpr std::size_t kFigures = 30;
  // It reads so far after the peak, but within these numbers of samples, and six times as far
  // before it.
  static constexpr double kReachMs = 2;
  static constexpr Frame kLeastReach = 16;
  static constexpr Frame kMostReach = 96;

  static Frame ReachFrames(int rate_hz);

  // `peak` is the frame of the top's highest sample, which is not 0.
  TopProfile(const RingBuffer<float>& samples, Frame peak, int rate_hz);

  std::array<float, kFigures> figures{};
  float squareness = 0;  // One number for it all: higher for a wider and flatter top.
};

}  // namespace fsedeclip
