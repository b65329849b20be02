// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "solve/solution.h"

namespace fsedeclip::test {

// The records that a RepairMethod works on, for tests that set them by hand.
struct LoneChannel : Solution {
  // Samples at or beyond `level` are marked as clipped there. It has `room` frames of history.
  LoneChannel(std::span<const float> signal, float level, Frame room = 0)
      : Solution(std::ssize(signal) + room),
        samples(std::ssize(signal) + room),
        marks(std::ssize(signal) + room) {
    const Frame frames = std::ssize(signal);
    samples.Extend(frames);
    estimate.Extend(frames);
    marks.Extend(frames);
    outcomes.ExtendWith(frames, Outcome::kOpen);
    for (Frame frame = 0; frame < frames; ++frame) {
      const float sample = signal[frame];
      samples[frame] = estimate[frame] = std::isfinite(sample) ? sample : 0;
      if (!std::isfinite(sample)) {
        marks.Set(frame, Mark::kNotFinite);
      } else if (std::abs(sample) >= level) {
        marks.Set(frame, ClippedMark(sample));
      }
    }
  }

  void MarkClipped(Frame frame, Mark mark, float bound) {
    marks.Set(frame, mark);
    samples[frame] = estimate[frame] = bound;
  }
  [[nodiscard]] Channel view() { return {samples, marks, *this}; }
  [[nodiscard]] float Result(Frame frame) const {
    return outcomes[frame] == Outcome::kRebuilt ? estimate[frame] : samples[frame];
  }

  RingBuffer<float> samples;
  Marks marks;
};

}  // namespace fsedeclip::test
