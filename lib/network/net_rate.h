// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/resampler.h"
#include "network/layers.h"

namespace fsedeclip {

// Takes audio and positions between a stream's rate and the networks'. Constant once built.
struct NetRate {
  explicit NetRate(int stream_rate_hz)
      : rate_hz(stream_rate_hz), down(rate_hz, kNetRateHz), up(kNetRateHz, rate_hz) {}

  // All three round down, and take no negative positions.
  [[nodiscard]] Tick TickOf(Frame frame) const { return frame * 1000 / rate_hz; }
  [[nodiscard]] Frame SampleOf(Frame frame) const { return frame * kNetRateHz / rate_hz; }
  [[nodiscard]] Frame FrameOf(Frame sample) const { return sample * rate_hz / kNetRateHz; }

  int rate_hz;
  Resampler down;
  Resampler up;
};

}  // namespace fsedeclip
