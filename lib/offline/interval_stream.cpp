// SPDX-License-Identifier: LGPL-2.1-or-later
#include "offline/interval_stream.h"

#include <utility>

namespace fsedeclip {
namespace {

// Fine enough to say where the clipping is, coarse enough to cost nothing.
constexpr int kIntervalsPerSecond = 100;

}  // namespace

std::size_t IntervalFrames(int rate_hz) {
  return (rate_hz + kIntervalsPerSecond / 2) / kIntervalsPerSecond;
}

void UpdateLevels(std::span<Levels> levels, std::span<const Levels> later) {
  for (std::size_t channel = 0; channel < later.size(); ++channel) {
    if (later[channel].positive != 0) levels[channel].positive = later[channel].positive;
    if (later[channel].negative != 0) levels[channel].negative = later[channel].negative;
  }
}

UnbrokenStream::UnbrokenStream(const EngineConfig& config, const Survey& survey)
    : engine_(config),
      levels_(config.channels),
      interval_(IntervalFrames(config.rate_hz) * levels_.size()) {
  survey.HandTo(engine_);
}

std::size_t UnbrokenStream::Push(std::span<const double> interleaved) {
  return engine_.Push(interleaved);
}

void UnbrokenStream::Drain() {
  engine_.Drain();
  draining_ = true;
}

Interval UnbrokenStream::Pull() {
  const std::span<double> room = std::span(interval_).subspan(filled_samples_);
  filled_samples_ += engine_.Pull(room) * levels_.size();
  if (filled_samples_ < interval_.size() && !draining_) return {};
  UpdateLevels(levels_, engine_.levels());
  const Statistics statistics = engine_.statistics();
  engine_.ResetStatistics();
  return {std::span(interval_).first(std::exchange(filled_samples_, 0)), statistics};
}

}  // namespace fsedeclip
