// SPDX-License-Identifier: LGPL-2.1-or-later
// The vectors that the networks compute with. Included once for each of Highway's targets.
#if defined(FSEDECLIP_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FSEDECLIP_LANES_INL_H
#undef FSEDECLIP_LANES_INL_H
#else
#define FSEDECLIP_LANES_INL_H
#endif

#include <hwy/highway.h>

#include "network/layers.h"

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Two vectors cover at most one group of columns.
using Floats = hn::CappedTag<float, kColumns / 2>;
using Sums = hn::Rebind<std::int32_t, Floats>;
using Narrow = hn::Rebind<Activation, Floats>;
using Float = hn::Vec<Floats>;
using Sum = hn::Vec<Sums>;

HWY_INLINE Float Times(float factor, Float value) {
  return hn::Mul(hn::Set(Floats(), factor), value);
}
HWY_INLINE Float Plus(float term, Float value) { return hn::Add(hn::Set(Floats(), term), value); }

HWY_INLINE Float Widen(const Activation* values) {
  return hn::ConvertTo(Floats(), hn::PromoteTo(Sums(), hn::LoadU(Narrow(), values)));
}

HWY_INLINE void StoreRounded(Float value, Activation* to) {
  hn::StoreU(hn::DemoteTo(Narrow(), hn::NearestInt(value)), Narrow(), to);
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
