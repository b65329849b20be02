// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/listener.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "detect/scan_kernels.h"

namespace fsedeclip {
namespace {

// Clipped peaks are the highest ones, though a filter may have left others twice as high.
constexpr float kLoudShare = 0.55F;
constexpr double kPeakHalfLifeMs = 700;
// 60 dB under full scale. Below that, rounding and codecs shape the waveform.
constexpr float kLeastPeak = 0.001F;
constexpr Tick kCueLagTicks = 4;  // The cue speaks of this many ticks before its own.
constexpr Tick kCueWarmUpTicks = 8;
constexpr std::size_t kCueLayer = kCueLayers.size() - 1;

}  // namespace

Listener::Listener(int rate_hz)
    : rate_hz_(rate_hz),
      audio_(kKeptTicks * kTickSamples),
      cue_(kCueLayers, std::array{kCueLayer}, kKeptTicks) {}

float Listener::FollowLoudness(const Channel& channel, const Step& step) {
  const Extremes extremes = ExtremesOf(channel.samples.Span(step.new_begin, step.end));
  const float peak = std::max(extremes.highest, -extremes.lowest);
  const double hop_ms = 1000.0 * static_cast<double>(step.end - step.new_begin) / rate_hz_;
  recent_peak_ =
      std::max(peak, recent_peak_ * static_cast<float>(std::exp2(-hop_ms / kPeakHalfLifeMs)));
  if (peak > std::max(kLoudShare * recent_peak_, kLeastPeak)) {
    loud_end_ = step.end * 1000 / rate_hz_;
  }
  return peak;
}

std::optional<Ticks> Listener::Cue(const Channel& channel, const Resampler& down, Ticks fresh,
                                   float bar) {
  if (fresh.begin >= loud_end_) return std::nullopt;
  Hear(channel, down, fresh.end);
  cue_.Advance(audio_, std::max<Tick>(fresh.begin - kCueWarmUpTicks, 0), fresh.end);
  std::optional<Ticks> cued;
  for (Tick tick = fresh.begin; tick < fresh.end; ++tick) {
    if (kOddsGain * *cue_.Outputs(kCueLayer, tick, kColumns) < bar) continue;
    cued = {cued ? cued->begin : tick - kCueLagTicks, tick + 1};
  }
  return cued;
}

void Listener::Hear(const Channel& channel, const Resampler& down, Tick end) {
  const Frame begin = std::max(audio_.end(), (end - kKeptTicks) * kTickSamples);
  audio_.SkipTo(begin);
  down.Run(channel.samples, begin, audio_.Extend(end * kTickSamples - begin));
}

void Listener::Reset() {
  audio_.Reset();
  cue_.Reset();
  recent_peak_ = 0;
  loud_end_ = 0;
}

}  // namespace fsedeclip
