// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "low_cut/ladder.h"

namespace fsedeclip {

// Sends the change that a repair makes through the low cut that was undone for it. A new filter
// starts from rest while the last one rings out, so that a switch makes no click.
class Refilter {
 public:
  explicit Refilter(int rate_hz) : present_{Ladder(rate_hz)}, last_(present_) {}

  void Use(const Rungs& weights) {
    if (weights == present_.weights) return;
    if (present_.is_ringing) std::swap(present_, last_);
    present_.weights = weights;
    present_.Stop();
    has_filter_ = weights != Rungs{};
  }

  double Filter(double change) {
    present_.is_ringing |= has_filter_ && change != 0;
    const double filtered = present_.is_ringing ? present_.Redo(change) : change;
    return last_.is_ringing ? filtered + last_.Redo(0) : filtered;
  }

  [[nodiscard]] bool IsRinging() const { return present_.is_ringing || last_.is_ringing; }
  // Call it now and then. It ends a tail that has stayed under `least` since the last call.
  void EndTailsUnder(double least) {
    for (Tail* tail : {&present_, &last_}) {
      if (std::exchange(tail->peak, 0) <= least) tail->Stop();
    }
  }

 private:
  struct Tail {
    double Redo(double change) {
      const double filtered = ladder.Redo(change, weights);
      peak = std::max(peak, std::abs(filtered));
      return filtered;
    }
    void Stop() {
      ladder.StartFrom({});
      is_ringing = false;
    }

    Ladder ladder;
    Rungs weights{};
    bool is_ringing = false;
    double peak = 0;
  };

  Tail present_;
  Tail last_;
  bool has_filter_ = false;
};

}  // namespace fsedeclip
