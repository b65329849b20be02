// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <limits>

#include "detect/trace.h"

namespace fsedeclip {

// Finds digital clipping on one side: peaks that stop at exactly the same value.
//
// Evidence is counted in nats: minus the logarithm of the chance that rounding alone made the
// samples equal.
class FlatRail {
 public:
  explicit FlatRail(int rate_hz) : rate_hz_(rate_hz) {}

  // Weighs the peaks in the next stretch. `opposite` is the rail of the other side.
  void Examine(const Trace& trace, const Stretch& stretch, const FlatRail& opposite);
  // Takes a peak at exactly the level of the opposite rail as proof. `now` ends what was examined.
  void Mirror(const Trace& trace, Frame now, const FlatRail& opposite);
  // Marks the samples on a proven rail that are not yet marked, up to `end`.
  void MarkUpTo(const Trace& trace, Frame end);

  // The level at which samples were marked since the last call, or 0.
  float TakeMarkedLevel();

 private:
  struct Hypothesis {
    float level = std::numeric_limits<float>::infinity();
    float evidence = 0;
    int hits = 0;
    float flanks = 0;        // The sum of the two neighbours of its first top.
    Frame first_touch = -1;  // A lone sample that has yet to be held against a predictor.
  };

  [[nodiscard]] bool IsProven() const;
  [[nodiscard]] bool IsCertain() const;
  void Exceed(const Trace& trace, Frame frame);
  void Weigh(const Trace& trace, Frame begin, Frame end, const FlatRail& opposite);
  float RunEvidence(const Trace& trace, Frame begin, Frame end);
  [[nodiscard]] float ShortfallEvidence(const Trace& trace, Frame begin, Frame end) const;
  float TouchEvidence(const Trace& trace, Frame frame);
  [[nodiscard]] float Corroboration(Frame run_frames, const FlatRail& opposite) const;
  void Adopt(const Trace& trace, Frame now, float evidence);
  void RewindMarking(const Trace& trace, Frame from);

  int rate_hz_;
  Hypothesis rail_;       // Has been proven, though it may have lapsed since.
  Hypothesis candidate_;  // The likeliest next one.
  float last_flanks_ = 0;
  Frame last_proof_ = 0;
  Frame marked_end_ = 0;
  float marked_level_ = 0;
};

}  // namespace fsedeclip
