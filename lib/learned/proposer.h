// SPDX-License-Identifier: LGPL-2.1-or-later
// The larger network: what each sample lost, and the odds that it clipped.
#pragma once

#include <array>

#include "core/aligned_vector.h"
#include "core/ring_buffer.h"
#include "learned/causal_net.h"

namespace fsedeclip {

// The network's opinion of one channel, at its own rate. It is empty where the network slept.
struct Proposal {
  static constexpr float kNoOdds = -20;

  explicit Proposal(Tick kept_ticks);

  void ExtendTo(Tick end);
  void Reset();

  Tick kept_ticks;
  RingBuffer<float> lost;  // To be added to the audio.
  RingBuffer<float> odds;  // Natural logarithms.
};

// The half of the network that looks ahead. It keeps no state: each call takes what the encoder has
// made so far, and a later call revises the newest ticks. Only the constructor allocates.
class Decoder {
 public:
  // How far its result depends on later and on earlier ticks of the encoder.
  static constexpr Tick kAheadTicks = 16;
  static constexpr Tick kBehindTicks = 5;
  static constexpr Tick kMostTicks = 56;  // In one call, those behind included.

  static CausalNet MakeEncoder();

  Decoder();

  // Writes [begin, end) of `proposal`. The encoder has run up to `end`, from `begin` or earlier.
  void Run(const CausalNet& encoder, Tick begin, Tick end, Proposal& proposal);

 private:
  std::array<AlignedVector<float>, 2> rows_;  // Input and output in turn, between margins.
};

}  // namespace fsedeclip
