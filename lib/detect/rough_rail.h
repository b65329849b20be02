// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "detect/peak_finder.h"
#include "detect/plateau.h"
#include "detect/trace.h"
#include "detect/witnesses.h"

namespace fsedeclip {

// Finds clipping on one side whose plateaus are no longer flat: noisy, rippled, tilted or drifting.
//
// Once the witnesses prove it, the rail is drawn from plateau to plateau, and all samples in a band
// around it are marked, so that peaks too short to show a plateau are caught as well.
class RoughRail {
 public:
  explicit RoughRail(int rate_hz) : rate_hz_(rate_hz), witnesses_(rate_hz) {}

  void Examine(const Trace& trace, const Peak& peak, const RoughRail& opposite, float sensitivity);
  // Carries the rail on past the last plateau, up to `end`.
  void MarkUpTo(const Trace& trace, Frame end);
  // Stops marking until the next proof.
  void Forget() { trust_ = 0; }
  // Does so for a peak that clipped flat, unless it is part of a fade that this rail follows.
  bool YieldsTo(const Peak& peak);

  // Whether the rail is being drawn, rather than unknown or only remembered.
  [[nodiscard]] bool IsHeldAt(Frame frame) const;
  // The level at which samples were marked since the last call, or 0.
  float TakeMarkedLevel();

 private:
  // A point that the rail goes through.
  struct Anchor {
    Frame frame = 0;
    float level = 0;
  };

  // A weighted mean that favours the newest values.
  class RunningMean {
   public:
    void Add(float value, double weight);
    [[nodiscard]] float mean() const;
    // 1 if all values were the same, and near 0 if they scatter about zero.
    [[nodiscard]] float Agreement() const;

   private:
    double weight_ = 0;
    double sum_ = 0;
    double squares_ = 0;
  };

  [[nodiscard]] float Droop() const;
  [[nodiscard]] float Tolerance() const;
  [[nodiscard]] float Sinking(const Trace& trace, Frame begin, Frame end) const;
  [[nodiscard]] Anchor StartBefore(const Trace& trace, const Plateau& plateau) const;
  bool Accept(const Trace& trace, const Plateau& plateau, float amplitude, bool proves,
              bool is_evidence);
  void Learn(const Plateau& plateau, float amplitude);
  void DrawTo(const Trace& trace, const Plateau& plateau, Anchor from);
  Anchor MarkAlong(const Trace& trace, Anchor from, Frame end, float slope);
  void Overshoot(const Trace& trace, Frame frame);

  int rate_hz_;
  Witnesses witnesses_;
  int trust_ = 0;  // In the rail; 0 if there is none.
  float amplitude_ = 0;
  Anchor anchor_;  // The middle of the last plateau.
  Frame anchor_end_ = 0;
  Frame hold_end_ = 0;
  Anchor flat_since_;
  Anchor cursor_;  // How far the rail is drawn.
  RunningMean level_;
  RunningMean ripple_;
  RunningMean scatter_;  // Of the plateaus about the rail.
  RunningMean droop_;    // The share of its height that a plateau loses per frame.
  bool marked_ = false;
};

}  // namespace fsedeclip
