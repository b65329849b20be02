// SPDX-License-Identifier: LGPL-2.1-or-later
#include "network/net_input.h"

#include <algorithm>
#include <limits>

#include "core/marks.h"
#include "core/scan_kernels.h"
#include "network/kernels.h"

namespace fsedeclip {
namespace {

// As in tools/training/model.py.
constexpr Tick kShortTicks = 32;
constexpr Tick kLongTicks = 768;
constexpr float kLeastPeak = 1e-20F;

}  // namespace

NetInput::NetInput()
    : audio_((kKeptTicks + 1) * kTickSamples),
      features_(kKeptTicks * kTickFeatures),
      scales_(kKeptTicks + 1),
      short_peaks_{HeldPeak(kShortTicks), HeldPeak(kShortTicks)},
      long_peaks_{HeldPeak(kLongTicks), HeldPeak(kLongTicks)} {}

void NetInput::Hear(const RingBuffer<float>& samples, const Resampler& down, Tick begin, Tick end) {
  // After a gap, or for ticks before those at hand, it starts afresh.
  if (begin < begin_ || begin > end_) begin_ = end_ = begin;
  if (end_ >= end) return;
  audio_.MoveEndTo(end * kTickSamples);
  features_.MoveEndTo(end * kTickFeatures);
  scales_.MoveEndTo(end);
  if (end_ == begin_) {
    std::ranges::fill(audio_.Span((end_ - 1) * kTickSamples, end_ * kTickSamples), 0.0F);
    for (HeldPeak& peak : short_peaks_) peak.Reset();
  }
  down.Run(samples, end_ * kTickSamples, audio_.Span(end_ * kTickSamples, end * kTickSamples));

  for (; end_ < end; ++end_) {
    const float* const first = audio_.At(end_ * kTickSamples);
    const Extremes extremes = ExtremesOf({first, kTickSamples});
    TickPeaks peaks{.scale_before = end_ > begin_ ? scales_[end_ - 1] : 0};
    for (std::size_t side = 0; side < 2; ++side) {
      const float peak = std::max(extremes.Towards(SignOfSide(side)), 0.0F);
      peaks.short_held[side] = short_peaks_[side].Add(end_, peak) + kLeastPeak;
      peaks.long_held[side] = long_peaks_[side].Add(end_, peak) + kLeastPeak;
    }
    scales_[end_] = std::max(peaks.long_held[0], peaks.long_held[1]);
    MakeFeatures(first, peaks, features_.At(end_ * kTickFeatures));
  }
}

void NetInput::Forget(Tick begin) {
  if (begin < end_) begin_ = std::numeric_limits<Tick>::max();
}

}  // namespace fsedeclip
