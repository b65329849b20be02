// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "constrained/block_shape.h"
#include "constrained/block_solver.h"
#include "core/aligned_vector.h"
#include "learned/proposer.h"

namespace fsedeclip {

// How much of a top the exact path has marked. A plateau that it has missed counts as partly.
enum class Flatness : std::uint8_t { kNot, kPartly, kWholly };

// A top that the network takes for cut, in samples at the network's rate.
struct Suspect {
  Frame begin = 0;
  Frame end = 0;
  float odds = 0;       // The highest, as a logarithm.
  float height = 0;     // Of the audio, with its sign.
  bool square = false;  // Whether jumps or ramps lead onto it and off it, as in a synthesiser.
  Flatness flatness = Flatness::kNot;
  float flat_height = 0;  // The magnitude of the marked samples.

  bool tried = false;
  float rise = 0;       // How much higher the solver drew it on average, over its height.
  float agreement = 0;  // 1 if solver and network change it alike, and -1 if in opposite ways.
};

// Hides the suspect tops and lets the solver redraw them with no bound. A clean top comes back
// where it was, or lower; a cut one comes back higher. Only the constructor allocates.
class Trial {
 public:
  static constexpr Frame kBlockSamples = 1024;

  Trial();

  // Lists the suspects of the block that ends at `end`. They last until the next call.
  std::span<Suspect> FindSuspects(const RingBuffer<float>& audio, const Proposal& proposal,
                                  Frame end);
  // Tries them all, unless the solve breaks down.
  void Redraw(const RingBuffer<float>& audio, const Proposal& proposal);

 private:
  BlockShape shape_;
  BlockSolver solver_;
  Frame begin_ = 0;
  std::vector<Suspect> suspects_;
  std::vector<LostRun> runs_;
  AlignedVector<float> block_;
  AlignedVector<float> no_bounds_;
};

}  // namespace fsedeclip
