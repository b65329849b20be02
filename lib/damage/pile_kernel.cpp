// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/pile_kernel.h"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "damage/pile_kernel.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void MeasurePilesInLanes(const PileCells& cells, const LowCuts& low_cuts, LowCuts::Values& piles) {
  constexpr std::size_t kMostLanes = 16;
  static_assert(LowCuts::kMostCount % kMostLanes == 0);
  const hn::CappedTag<float, kMostLanes> tag;
  std::array<std::array<float, kMostLanes>, kPileCells> undone;
  for (std::size_t first = 0; first < low_cuts.list.size(); first += hn::Lanes(tag)) {
    auto highest = hn::Set(tag, std::numeric_limits<float>::lowest());
    auto lowest = hn::Neg(highest);
    for (std::size_t i = 0; i < kPileCells; ++i) {
      auto value = hn::Set(tag, cells[i][0]);
      for (std::size_t rung = 0; rung < kRungs; ++rung) {
        value = hn::MulAdd(hn::LoadU(tag, &low_cuts.weights[rung][first]),
                           hn::Set(tag, cells[i][1 + rung]), value);
      }
      hn::StoreU(value, tag, undone[i].data());
      highest = hn::Max(highest, value);
      lowest = hn::Min(lowest, value);
    }
    const auto range = hn::Max(hn::Sub(highest, lowest), hn::Set(tag, 1e-20F));
    const auto scale = hn::Div(hn::Set(tag, 2), range);
    auto sum = hn::Zero(tag);
    for (const auto& values : undone) {
      auto power =
          hn::MulSub(hn::Sub(hn::LoadU(tag, values.data()), lowest), scale, hn::Set(tag, 1));
      for (int squaring = 0; squaring < 3; ++squaring) power = hn::Mul(power, power);
      sum = hn::MulAdd(power, power, sum);
    }
    hn::StoreU(hn::Div(sum, range), tag, &piles[first]);
  }
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(MeasurePilesInLanes);
void MeasurePiles(const PileCells& cells, const LowCuts& low_cuts, LowCuts::Values& piles) {
  HWY_DYNAMIC_DISPATCH(MeasurePilesInLanes)(cells, low_cuts, piles);
}

}  // namespace fsedeclip
#endif
