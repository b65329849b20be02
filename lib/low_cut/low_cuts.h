// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "low_cut/ladder.h"

namespace fsedeclip {

// A low cut that a recorder, a phone or a codec may have applied.
struct LowCut {
  float corner_hz = 0;  // 0 for none.
  int order = 0;
  Rungs weights{};  // That undo it.
};

// The low cuts that are looked for: none, and then Butterworth filters up to the fourth order, each
// undone to several depths. Other shapes are close enough to one of these. Constant once built.
struct LowCuts {
  static constexpr std::size_t kMostCount = 464;
  using Values = std::array<float, kMostCount>;  // One for each.

  explicit LowCuts(int rate_hz);

  std::vector<LowCut> list;
  std::array<Values, kRungs> weights{};  // The same, a rung at a time, for SIMD.
};

}  // namespace fsedeclip
