// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/ring_buffer.h"

namespace fsedeclip {

// Turns the gain that each frame can bear into a smooth gain that never exceeds it: a bell-shaped
// attack within the look-ahead, a hold, and a release that ends at exactly 1.
class Limiter {
 public:
  struct Recovery {
    double hold_ms;
    double release_ms;             // From silence to unity; 6 dB take half of it.
    double release_db_per_second;  // If not 0, it replaces that straight line.
  };
  // The hold bridges the pitch periods of a low voice, so the gain does not follow the waveform.
  static constexpr Recovery kSteady{.hold_ms = 15, .release_ms = 120, .release_db_per_second = 0};
  // A release that the user has set waits for the end of a syllable.
  static constexpr double kRiddenHoldMs = 100;

  // Its share of a total look-ahead. A gain that is ridden at a set release also falls more gently.
  static Frame LookaheadFrames(int rate_hz, Frame total_frames, bool is_ridden);

  Limiter(int rate_hz, Frame lookahead_frames, Recovery recovery = kSteady);

  // In place: takes the highest gain that each new frame allows, from 0 to 1, and gives the gain
  // for the frame that came `lookahead_frames` before it.
  void Smooth(std::span<float> gains);

  // Whether gains of 1 would come out as 1, so that Smooth() can be skipped for them.
  [[nodiscard]] bool idle() const { return reduction_ == 0 && first_.sum == 0 && second_.sum == 0; }

 private:
  // Integers, because a running sum of floats would not come back to zero.
  struct MovingSum {
    explicit MovingSum(Frame frames) : values(frames) {}
    std::int64_t Add(std::int64_t value);

    std::vector<std::int64_t> values;
    std::size_t oldest = 0;
    std::int64_t sum = 0;
  };

  [[nodiscard]] std::int64_t ReleaseStep() const;

  Frame lookahead_frames_;
  Frame hold_frames_;
  std::int64_t release_per_frame_;
  double growth_per_frame_;  // Of the gain, less 1; 0 for a straight release.
  MovingSum first_;
  MovingSum second_;
  std::int64_t reduction_ = 0;
  Frame hold_left_frames_ = 0;
};

}  // namespace fsedeclip
