// SPDX-License-Identifier: LGPL-2.1-or-later
#include "network/search_budget.h"

#include <algorithm>
#include <utility>

namespace fsedeclip {
namespace {

constexpr float kSavedTicks = 120;
constexpr float kMostDebt = 2;
// Of the time that passes.
constexpr float kEarnedShare = 0.005F;
constexpr float kFlatEarnedShare = 0.012F;
// Peaks count as new again after about this long.
constexpr float kLoudestTicks = 20000;

}  // namespace

void SearchBudget::Earn(float ticks, const Unwrapped& unwrapped, bool has_plateaus) {
  has_plateaus_ = has_plateaus;
  auto& [usual, flat] = spent_;
  // What was spent on other audio is given back: at a new peak, and on plateaus of another level.
  loudest_ *= 1 - ticks / kLoudestTicks;
  const float peak = unwrapped.newest.peak();
  if (peak > loudest_) usual *= std::exchange(loudest_, peak) / peak;
  if (const float level = unwrapped.recent_peak; has_plateaus && level != flat_peak_) {
    flat *= std::min(level, flat_peak_) / std::max(level, flat_peak_);
    flat_peak_ = level;
  }
  usual -= ticks * kEarnedShare / kSavedTicks;
  flat -= ticks * (has_plateaus ? kFlatEarnedShare : kEarnedShare) / kSavedTicks;
  for (float& spent : spent_) {
    if (spent < 0 || (spent > kDeepDebt && unwrapped.HasPausedAfter(loudest_))) spent = 0;
  }
}

void SearchBudget::Spend(float ticks) {
  spent_[has_plateaus_ ? 1 : 0] = std::min(spent() + ticks / kSavedTicks, kMostDebt);
}

}  // namespace fsedeclip
