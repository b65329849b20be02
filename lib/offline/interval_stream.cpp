// SPDX-License-Identifier: LGPL-2.1-or-later
#include "offline/interval_stream.h"

#include <algorithm>
#include <new>
#include <tuple>
#include <utility>

namespace fsedeclip {
namespace {

// Fine enough to say where the clipping is, coarse enough to cost nothing.
constexpr int kIntervalsPerSecond = 100;

void Update(Levels& levels, const Levels& later) {
  if (later.positive != 0) levels.positive = later.positive;
  if (later.negative != 0) levels.negative = later.negative;
}

}  // namespace

std::size_t IntervalFrames(int rate_hz) {
  return (rate_hz + kIntervalsPerSecond / 2) / kIntervalsPerSecond;
}

void UpdateLevels(std::span<Levels> levels, std::span<const Levels> later) {
  for (std::size_t channel = 0; channel < later.size(); ++channel) {
    Update(levels[channel], later[channel]);
  }
}

UnbrokenStream::UnbrokenStream(const Settings& settings)
    : controls_(settings.config().controls),
      levels_(settings.config().channels),
      interval_(IntervalFrames(settings.config().rate_hz) * levels_.size()) {
  if (declipper_.Configure(settings) != Error::kNone) throw std::bad_alloc();
}

std::size_t UnbrokenStream::Push(std::span<const double> interleaved) {
  return declipper_.Push(interleaved);
}

void UnbrokenStream::Drain() {
  declipper_.Drain();
  draining_ = true;
}

Interval UnbrokenStream::Pull() {
  const std::span<double> room = std::span(interval_).subspan(filled_samples_);
  filled_samples_ += declipper_.Pull(room) * levels_.size();
  if (filled_samples_ < interval_.size() && !draining_) return {};
  for (std::size_t channel = 0; channel < levels_.size(); ++channel) {
    Update(levels_[channel], declipper_.levels(static_cast<int>(channel)));
  }
  const Statistics statistics = declipper_.statistics();
  declipper_.ResetStatistics();
  return {std::span(interval_).first(std::exchange(filled_samples_, 0)), statistics};
}

void UnbrokenStream::SetBypass(bool bypass) {
  Controls controls = controls_;
  controls.bypass = controls.bypass || bypass;
  std::ignore = declipper_.SetControls(controls);  // Configure() has accepted the rest.
}

void UnbrokenStream::ForgetLevels() { std::ranges::fill(levels_, Levels{}); }

}  // namespace fsedeclip
