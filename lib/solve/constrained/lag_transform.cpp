// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/lag_transform.h"

#include <algorithm>
#include <utility>

#include "solve/constrained/model_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/constrained/lag_transform.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_HAVE_FLOAT64

constexpr hn::CappedTag<double, LagTransform::kMostLanes> kTag;
using Vector = hn::Vec<decltype(kTag)>;

// Steps value * cos(lag * frequency) from lag to lag by Chebyshev's recurrence.
HWY_INLINE Vector Oscillate(Vector twice_cosine, Vector& before, Vector& now) {
  const Vector value = now;
  now = hn::MulSub(twice_cosine, value, before);
  before = value;
  return value;
}

// Sets an oscillator to lag 0, and returns its `twice_cosine`.
HWY_INLINE Vector Start(const LagTransform::Arrays& arrays, std::size_t bin, Vector& before,
                        Vector& now) {
  const Vector cosine = hn::LoadU(kTag, &arrays.cosines[bin]);
  now = hn::LoadU(kTag, &arrays.merged[bin]);
  before = hn::Mul(now, cosine);
  return hn::Add(cosine, cosine);
}

void SumCosines(LagTransform::Arrays& arrays, std::size_t bins, std::size_t lags) {
  const std::size_t lanes = hn::Lanes(kTag);
  double* const sums = arrays.lane_sums.data();
  std::fill_n(sums, lags * lanes, 0.0);
  // Four at a time hide the latency of the recurrence. Scalable vectors cannot form an array.
  for (std::size_t bin = 0; bin < bins; bin += 4 * lanes) {
    Vector before0, before1, before2, before3;  // NOLINT(readability-isolate-declaration)
    Vector now0, now1, now2, now3;              // NOLINT(readability-isolate-declaration)
    const Vector twice0 = Start(arrays, bin, before0, now0);
    const Vector twice1 = Start(arrays, bin + lanes, before1, now1);
    const Vector twice2 = Start(arrays, bin + 2 * lanes, before2, now2);
    const Vector twice3 = Start(arrays, bin + 3 * lanes, before3, now3);
    for (double* sum = sums; sum < sums + lags * lanes; sum += lanes) {
      const Vector terms =
          hn::Add(hn::Add(Oscillate(twice0, before0, now0), Oscillate(twice1, before1, now1)),
                  hn::Add(Oscillate(twice2, before2, now2), Oscillate(twice3, before3, now3)));
      hn::Store(hn::Add(hn::Load(kTag, sum), terms), kTag, sum);
    }
  }
  for (std::size_t lag = 0; lag < lags; ++lag) {
    arrays.lags[lag] = 2 * hn::GetLane(hn::SumOfLanes(kTag, hn::Load(kTag, sums + lag * lanes)));
  }
}

#else  // 32-bit NEON has no double lanes.

void SumCosines(LagTransform::Arrays& arrays, std::size_t bins, std::size_t lags) {
  std::fill_n(arrays.lags.begin(), lags, 0.0);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const double cosine = arrays.cosines[bin];
    double now = 2 * arrays.merged[bin];
    double before = now * cosine;
    for (std::size_t lag = 0; lag < lags; ++lag) {
      arrays.lags[lag] += now;
      before = std::exchange(now, 2 * cosine * now - before);
    }
  }
}

#endif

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
              AlignedVector<double>(most_lags + kPadding)},
      halved_(largest_half) {}

HWY_EXPORT(SumCosines);
const double* LagTransform::Transform(const float* spectrum, std::span<const double> cosines,
                                      std::size_t lags) {
  const std::size_t half = cosines.size() - 1;
  std::size_t bins = half;
  float* spare = halved_.data();
  for (; bins % 2 == 0 && bins / 2 >= std::max(kLeastBins, kLeastBinsPerLag * lags); bins /= 2) {
    HalveBins(spectrum, bins, spare);
    spectrum = std::exchange(spare, spare + bins / 2 + 1);
  }
  for (std::size_t bin = 0, group = half / bins; bin <= bins; ++bin) {
    arrays_.merged[bin] = spectrum[bin];
    arrays_.cosines[bin] = cosines[bin * group];
  }
  arrays_.merged[0] /= 2;
  arrays_.merged[bins] /= 2;
  std::fill_n(&arrays_.merged[bins + 1], kPadding, 0.0);

  HWY_DYNAMIC_DISPATCH(SumCosines)(arrays_, bins + 1, lags);
  return arrays_.lags.data();
}

}  // namespace fsedeclip
#endif
