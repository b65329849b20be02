// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "core/channel.h"
#include "learned/proposer.h"

namespace fsedeclip {

// Where the network's surest tops lie on one side.
struct Rail {
  // Whether they keep to one level, as after noise, a fade or a good codec. That level then tells
  // which samples clipped more exactly than the network can, short and shallow tops included.
  [[nodiscard]] bool IsSteady() const;
  // How far under the level a clipped sample may lie.
  [[nodiscard]] float Margin() const;

  float level = 0;  // Upside down on the lower side.
  float scatter = 0;
  float height = 0;  // Of the tops in the audio as it is; 0 if there are too few.
};

// A first-order high-pass filter takes a share of its output's running sum from its input. So the
// rails are for a sample plus `droop` times the sum of the samples from `begin` up to it.
struct Rails {
  static constexpr Tick kTicks = 80;

  [[nodiscard]] const Rail& Of(float sample) const { return sides[sample < 0 ? 1 : 0]; }
  [[nodiscard]] bool AreSteady() const { return sides[0].IsSteady() || sides[1].IsSteady(); }
  // How far a sample lies beyond its rail, which has to be known.
  [[nodiscard]] float MarginsAbove(float sample, float sum) const {
    const float value = sample + droop * sum;
    return ((sample < 0 ? -value : value) - Of(sample).level) / Of(sample).Margin();
  }

  std::array<Rail, 2> sides;  // The upper one first.
  float droop = 0;
  Frame begin = 0;
};

// Fits them to the kTicks before `end`. Tops that have lost their corners get none, because the
// samples beside those are damaged too.
Rails FindRails(const Channel& channel, const Proposal& proposal, int rate_hz, Tick end);

}  // namespace fsedeclip
