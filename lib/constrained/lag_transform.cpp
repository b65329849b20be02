// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/lag_transform.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "constrained/lag_transform.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<double, LagTransform::kMostLanes> kTag;
using Vector = hn::Vec<decltype(kTag)>;

// Steps value * cos(lag * frequency) from lag to lag by Chebyshev's recurrence.
struct Oscillator {
  HWY_INLINE Oscillator(const double* values, const double* cosines)
      : twice_cosine(hn::LoadU(kTag, cosines) * hn::Set(kTag, 2)),
        before(hn::LoadU(kTag, values) * hn::LoadU(kTag, cosines)),
        now(hn::LoadU(kTag, values)) {}

  HWY_INLINE Vector Next() {
    const Vector value = now;
    now = hn::MulSub(twice_cosine, value, before);
    before = value;
    return value;
  }

  Vector twice_cosine;
  Vector before;
  Vector now;
};

void SumCosines(LagTransform::Arrays& arrays, std::size_t bins, std::size_t lags) {
  const std::size_t lanes = hn::Lanes(kTag);
  double* const sums = arrays.lane_sums.data();
  std::fill_n(sums, lags * lanes, 0.0);
  // Four at a time hide the latency of the recurrence.
  for (std::size_t bin = 0; bin < bins; bin += 4 * lanes) {
    const double* const values = &arrays.merged[bin];
    const double* const cosines = &arrays.cosines[bin];
    Oscillator first(values, cosines);
    Oscillator second(values + lanes, cosines + lanes);
    Oscillator third(values + 2 * lanes, cosines + 2 * lanes);
    Oscillator fourth(values + 3 * lanes, cosines + 3 * lanes);
    for (double* sum = sums; sum < sums + lags * lanes; sum += lanes) {
      const Vector terms = (first.Next() + second.Next()) + (third.Next() + fourth.Next());
      hn::Store(hn::Load(kTag, sum) + terms, kTag, sum);
    }
  }
  for (std::size_t lag = 0; lag < lags; ++lag) {
    arrays.lags[lag] = 2 * hn::GetLane(hn::SumOfLanes(kTag, hn::Load(kTag, sums + lag * lanes)));
  }
}

}  // namespace HWY_NAMESPACE
}  // namespace fsedeclip
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {
namespace {

constexpr std::size_t kLeastBins = 160;
constexpr std::size_t kLeastBinsPerLag = 4;
constexpr std::size_t kPadding = 4 * LagTransform::kMostLanes;

}  // namespace

LagTransform::LagTransform(std::size_t largest_half, std::size_t most_lags)
    : arrays_{AlignedVector<double>(largest_half + 1 + kPadding),
              AlignedVector<double>(largest_half + 1 + kPadding),
              AlignedVector<double>(most_lags * kMostLanes),
              AlignedVector<double>(most_lags + kPadding)} {}

HWY_EXPORT(SumCosines);
const double* LagTransform::Transform(const float* spectrum, std::span<const double> cosines,
                                      std::size_t lags) {
  const std::size_t half = cosines.size() - 1;
  std::size_t bins = half;
  while (bins % 2 == 0 && bins / 2 >= std::max(kLeastBins, kLeastBinsPerLag * lags)) bins /= 2;
  const std::size_t group = half / bins;

  // Each bin is shared between the merged ones on either side, by its distance from them. The
  // bins at 0 and half occur once on the circle, and all others twice.
  const float share_step = 1 / static_cast<float>(group);
  float carried = -spectrum[0] / 2;
  for (std::size_t bin = 0; bin < bins; ++bin) {
    float total = 0;
    float later = 0;
    for (std::size_t i = 0; i < group; ++i) {
      total += spectrum[bin * group + i];
      later += spectrum[bin * group + i] * static_cast<float>(i) * share_step;
    }
    arrays_.merged[bin] = carried + (total - later);
    arrays_.cosines[bin] = cosines[bin * group];
    carried = later;
  }
  arrays_.merged[bins] = carried + spectrum[half] / 2;
  arrays_.cosines[bins] = -1;
  std::fill_n(&arrays_.merged[bins + 1], kPadding, 0.0);

  HWY_DYNAMIC_DISPATCH(SumCosines)(arrays_, bins + 1, lags);
  return arrays_.lags.data();
}

}  // namespace fsedeclip
#endif
