// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cmath>

#include "core/marks.h"
#include "core/ring_buffer.h"
#include "core/scan_kernels.h"
#include "core/sparse_buffer.h"
#include "damage/clip_level.h"
#include "damage/curve_fit.h"
#include "low_cut/ladder.h"

namespace fsedeclip {

// What has happened to one channel lately, beyond the plateaus and wraps that show exactly.
struct DamageModel {
  enum class Verdict : std::uint8_t { kClean, kSuspected, kProven };

  // The side that has lost more.
  [[nodiscard]] std::size_t leading_side() const {
    return sides[1].loss() > sides[0].loss() ? 1 : 0;
  }
  // What the network would add to a side that has lost far less only offsets the other's damage.
  [[nodiscard]] bool IsHurt(std::size_t side) const {
    constexpr float kLeastShare = 0.03F;
    return sides[side].loss() > kLeastShare * sides[1 - side].loss();
  }

  // Whether audio with these extremes ends on a sharp level that is proven or suspected.
  [[nodiscard]] bool IsTouchedBy(const Extremes& extremes) const {
    const std::size_t side = leading_side();
    return verdict != Verdict::kClean && sides[side].IsSharp() &&
           std::abs(extremes.Towards(SignOfSide(side)) - sides[side].level()) <
               2 * sides[side].Margin();
  }

  // Whether it stays well under each level that has cut something off.
  [[nodiscard]] bool IsClearOf(const Extremes& extremes) const {
    constexpr float kClearShare = 0.9F;
    const auto is_clear = [&](std::size_t side) {
      return !IsHurt(side) || extremes.Towards(SignOfSide(side)) <=
                                  sides[side].level() * (kClearShare - sides[side].spread());
    };
    return is_clear(0) && is_clear(1);
  }

  std::array<ClipLevel, 2> sides;
  std::array<Curve, 2> curves;
  float curve_nats = 0;     // By how much they make each sample likelier.
  float clearing_nats = 0;  // How far the network's repair empties the valleys of the spectrum.
  Rungs low_cut{};
  float log_odds = 0;  // Of rough clipping.
  Verdict verdict = Verdict::kClean;
};

// What to add to a sample that was bent, but not erased.
struct Correction {
  float likeliest = 0;  // By the curve, if there is one.
  float by_network = 0;
};

// All that is known of the samples of one channel before they are solved for.
struct Damage {
  Damage(Frame kept_frames, Frame kept_ticks)
      : marks(kept_frames), corrections(kept_frames), certainty(kept_ticks) {}

  DamageModel model;
  Marks marks;
  SparseBuffer<Correction> corrections;  // Of the corrected ones.
  RingBuffer<float> certainty;           // For each tick, of the marks that are not exact: 0 to 1.
  // Up to here the network has a part in the repair. Light flat clipping is the solver's alone.
  Frame guided_end = 0;
  Frame revised_begin = 0;        // This step wrote the frames from here on.
  std::array<float, 2> levels{};  // Signed, at which this step found damage; 0 where it did not.
};

}  // namespace fsedeclip
