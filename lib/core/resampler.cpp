// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/resampler.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/resampler.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The first output starts at `input`, and lies remainder / period past its centre.
void FilterSamples(const Resampler::Polyphase& filter, const float* input, std::size_t remainder,
                   std::span<float> outputs) {
  const hn::CappedTag<float, Resampler::kTapMultiple> tag;
  const std::size_t whole = filter.advance / filter.period;
  const std::size_t part = filter.advance % filter.period;
  for (float& output : outputs) {
    const std::size_t phase =
        filter.phases == filter.period ? remainder : remainder * filter.phases / filter.period;
    const float* const taps = &filter.table[phase * filter.taps];
    auto sum = hn::Zero(tag);
    for (std::size_t i = 0; i < filter.taps; i += hn::Lanes(tag)) {
      sum = hn::MulAdd(hn::LoadU(tag, taps + i), hn::LoadU(tag, input + i), sum);
    }
    output = hn::GetLane(hn::SumOfLanes(tag, sum));
    remainder += part;
    const bool carry = remainder >= filter.period;
    remainder -= carry ? filter.period : 0;
    input += whole + (carry ? 1 : 0);
  }
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {
namespace {

// On each side, at the slower rate: half a millisecond of the look-ahead.
constexpr int kZeroCrossings = 8;
// When it lowers the rate, so that little folds back.
constexpr double kBandShare = 0.94;
// Odd pairs of rates get the nearest of fewer phases, which are still under 0.2 us apart.
constexpr std::size_t kMostTableValues = 16384;

double Tap(double distance, double band, double reach) {
  if (std::abs(distance) >= reach) return 0;
  const double angle = std::numbers::pi * distance;
  const double window = 0.5 + 0.5 * std::cos(angle / reach);
  return window * (distance == 0 ? band : std::sin(band * angle) / angle);
}

}  // namespace

Resampler::Resampler(int from_hz, int to_hz) {
  const int slowest_hz = std::min(from_hz, to_hz);
  const double share = static_cast<double>(slowest_hz) / from_hz;
  const double band = slowest_hz < from_hz ? kBandShare * share : 1;
  const double half_width = kZeroCrossings / share;
  const int divisor = std::gcd(from_hz, to_hz);
  filter_.taps = static_cast<std::size_t>(std::ceil(2 * half_width / kTapMultiple)) * kTapMultiple;
  filter_.advance = from_hz / divisor;
  filter_.period = to_hz / divisor;
  filter_.phases = std::min(filter_.period, kMostTableValues / filter_.taps);

  filter_.table.resize(filter_.phases * filter_.taps);
  for (std::size_t phase = 0; phase < filter_.phases; ++phase) {
    const double centre = static_cast<double>(reach() - 1) +
                          static_cast<double>(phase) / static_cast<double>(filter_.phases);
    const std::span<float> row(&filter_.table[phase * filter_.taps], filter_.taps);
    for (std::size_t i = 0; i < row.size(); ++i) {
      row[i] = static_cast<float>(Tap(static_cast<double>(i) - centre, band, half_width));
    }
    const float sum = std::reduce(row.begin(), row.end());
    for (float& tap : row) tap /= sum;
  }
}

Frame Resampler::OutputEnd(Frame input_end) const {
  const auto advance = static_cast<Frame>(filter_.advance);
  const Frame centres = std::max<Frame>(input_end - reach(), 0);
  return (centres * static_cast<Frame>(filter_.period) + advance - 1) / advance;
}

HWY_EXPORT(FilterSamples);
void Resampler::Run(const RingBuffer<float>& input, Frame begin, std::span<float> output) const {
  const Frame position = begin * static_cast<Frame>(filter_.advance);
  const auto period = static_cast<Frame>(filter_.period);
  const float* const first = input.At(position / period - (reach() - 1));
  HWY_DYNAMIC_DISPATCH(FilterSamples)(filter_, first, position % period, output);
}

}  // namespace fsedeclip
#endif
