// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>

#include "detect/peak_finder.h"
#include "detect/plateau.h"

namespace fsedeclip {

// The recent plateaus of one side that are too flat to be likely in clean audio, and the evidence
// that they give together, in nats.
//
// A steady note may repeat one flat top for ever, so repeats count for little. Clipping shows in
// tops of many widths that stop at one level, with nothing above it.
class Witnesses {
 public:
  explicit Witnesses(int rate_hz) : rate_hz_(rate_hz) {}

  // Drops the witnesses that this peak rises above or that it finds too old.
  void Challenge(const Peak& peak);
  // Keeps the plateau of a peak, and returns true, if it is evidence.
  bool Hear(const Trace& trace, const Peak& peak, const Plateau& plateau);

  // For clipping at the level of the newest witness, with the support of the other side.
  [[nodiscard]] float Evidence(const Witnesses& opposite) const;

 private:
  struct Witness {
    Frame frame = 0;
    float level = 0;
    float tolerance = 0;  // How far other peaks on the same rail may lie from `level`.
    float evidence = 0;   // 0 for an empty slot.
    std::size_t width_class = 0;
  };

  [[nodiscard]] float OwnEvidence(Frame now) const;

  int rate_hz_;
  std::array<Witness, 32> witnesses_{};
  std::size_t newest_ = 0;
  Frame newest_frame_ = 0;
  float square_share_ = 0;  // Of the recent flat tops.
};

}  // namespace fsedeclip
