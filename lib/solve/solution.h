// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>

#include "core/marks.h"
#include "core/ring_buffer.h"

namespace fsedeclip {

// Half a period of 20 Hz: no audible tone stays on one rail for longer.
inline constexpr double kLongestRunMs = 25;

// How far the solver has come with a lost sample.
enum class Outcome : std::uint8_t {
  kOpen,       // Its estimate is still the sample.
  kProposed,   // Its estimate is the network's, as a start.
  kDrafted,    // Its estimate is a first guess of the solver's.
  kRebuilt,    // Its estimate is fit to go out.
  kLeftAlone,  // Not to be rebuilt.
};

// The solver's best values for one channel's Waveform.
struct Solution {
  explicit Solution(Frame kept_frames) : estimate(kept_frames), outcomes(kept_frames) {}

  RingBuffer<float> estimate;  // Of every sample, lost or not.
  RingBuffer<Outcome> outcomes;

  // How far the estimates can be trusted.
  struct Trust {
    Frame proposed_end = 0;   // Up to here they started from the network's.
    Frame certain_end = 0;    // Up to here they rest on what the network cannot hear.
    Frame suited_end = 0;     // Up to here a long or a brief block has suited the sound best.
    Frame partnered_end = 0;  // Up to here another channel has helped.
    float deviation = 0;      // That the latest block expects in its longest run, over its peak.
  } trust;
};

// One channel as a method sees it: what it reads, and the one record that it writes.
struct Channel {
  const RingBuffer<float>& samples;  // A clipped one is the bound that its true value lay beyond.
  const Marks& marks;
  Solution& solution;
};

}  // namespace fsedeclip
