// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>
#include <cmath>

#include "detect/trace.h"

namespace fsedeclip {

struct Peak {
  Frame frame = 0;
  float height = 0;
  float amplitude = 0;  // Of the wave that it belongs to.
  float ceiling = 0;    // The highest sample lately.
  float range = 0;      // From the lowest sample lately to the highest.
};

// Finds the peaks that come near the recent ceiling, each once the signal has clearly left it.
class PeakFinder {
 public:
  // A `thorough` scan also takes peaks well under the ceiling, where a wandering rail may be.
  template <typename OnPeak>
  void Scan(const Trace& trace, const Stretch& stretch, bool thorough, OnPeak on_peak) {
    // Without a DC offset this is the ceiling itself.
    const float range = stretch.ceiling - stretch.floor;
    const float amplitude = std::clamp(std::abs(stretch.ceiling), range / 2, range);
    const float drop = kDrop * amplitude;
    const float gate = stretch.ceiling - (thorough ? kDrop : kNear) * amplitude;
    if (!open_ && (stretch.peak <= gate || amplitude < kLeastAmplitude)) return;
    for (Frame frame = stretch.begin; frame < stretch.end; ++frame) {
      if (!open_) {
        frame = trace.NextReaching(frame, stretch.end, gate);
        if (frame == stretch.end) return;
        open_ = true;
        peak_ = {frame, trace[frame]};
      }
      for (; frame < stretch.end && trace[frame] >= peak_.height - drop; ++frame) {
        if (trace[frame] > peak_.height) peak_ = {frame, trace[frame]};
      }
      if (frame == stretch.end) return;
      open_ = false;
      peak_.amplitude = amplitude;
      peak_.ceiling = stretch.ceiling;
      peak_.range = range;
      if (trace.Contains(peak_.frame) && amplitude > 0) on_peak(peak_);
    }
  }

 private:
  // Of the amplitude. Deeper than the ripple and the usual tilt of a plateau.
  static constexpr float kDrop = 0.4F;
  static constexpr float kNear = 0.12F;
  // 60 dB under full scale. Below that, rounding and codecs shape the waveform.
  static constexpr float kLeastAmplitude = 0.001F;

  bool open_ = false;
  Peak peak_;
};

}  // namespace fsedeclip
