// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "unwrap/unwrapped.h"

namespace fsedeclip {

// How long the larger network may run while nothing suggests rough clipping. Plateaus wake it at
// any bar, and may hide rough clipping, so the time among them has an account of its own.
class SearchBudget {
 public:
  // Lets time pass, and chooses the account for the calls that follow.
  void Earn(float ticks, const Unwrapped& unwrapped, bool has_plateaus);
  void Spend(float ticks);

  // As a share of what can be saved up. Above 1 it is in debt.
  [[nodiscard]] float spent() const { return spent_[has_plateaus_ ? 1 : 0]; }

  // So much debt comes only from a sound that keeps waking the network.
  static constexpr float kDeepDebt = 1.5F;

 private:
  std::array<float, 2> spent_{};  // Away from plateaus, and among them.
  bool has_plateaus_ = false;
  float loudest_ = 0;
  float flat_peak_ = 0;
};

}  // namespace fsedeclip
