// SPDX-License-Identifier: LGPL-2.1-or-later
#include <sched.h>

#include <algorithm>
#include <exception>
#include <thread>

#include "fsedeclip/offline.h"
#include "offline/interval_stream.h"
#include "offline/segmented_stream.h"

namespace fsedeclip {
namespace {

// Eight channels at 48 kHz, or 100 MB a segment. Wider streams are spread by channel instead.
constexpr int kMostSamplesPerSecondToCut = 400000;

int UsableCores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

std::unique_ptr<IntervalStream> MakeStream(const Settings& settings) {
  const EngineConfig config = ToEngineConfig(settings);
  // A limiter that recovers slowly remembers more than a segment hears beforehand.
  if (config.rate_hz * config.channels > kMostSamplesPerSecondToCut ||
      (config.limiter && config.limiter_release_db_per_second > 0)) {
    return std::make_unique<UnbrokenStream>(config);
  }
  const int threads =
      config.threads > 0 ? config.threads : std::clamp(UsableCores(), 1, kThreadsRange.max);
  return std::make_unique<SegmentedStream>(config, threads);
}

void Add(Statistics& sum, const Statistics& more) {
  sum.frames += more.frames;
  sum.samples_clipped += more.samples_clipped;
  sum.samples_repaired += more.samples_repaired;
  sum.runs_repaired += more.runs_repaired;
  sum.runs_left_alone += more.runs_left_alone;
  sum.failed_solves += more.failed_solves;
  sum.restored_peak = std::max(sum.restored_peak, more.restored_peak);
  sum.gain_reduction_db = std::max(sum.gain_reduction_db, more.gain_reduction_db);
}

}  // namespace

struct __attribute__((visibility("hidden"))) OfflineDeclipper::State {
  template <typename Call>
  void Try(const Call& call) {
    try {
      if (error == Error::kNone) call();
    } catch (const std::exception&) {
      error = Error::kOutOfResources;
    }
  }

  std::unique_ptr<IntervalStream> stream;
  bool draining = false;
  Error error = Error::kNone;
  Statistics latest;
  Statistics total;
};

OfflineDeclipper::OfflineDeclipper() noexcept = default;
OfflineDeclipper::OfflineDeclipper(OfflineDeclipper&& other) noexcept = default;
OfflineDeclipper& OfflineDeclipper::operator=(OfflineDeclipper&& other) noexcept = default;
OfflineDeclipper::~OfflineDeclipper() = default;

Error OfflineDeclipper::Configure(const Settings& settings) noexcept {
  if (const Error error = settings.Validate(); error != Error::kNone) return error;
  try {
    auto state = std::make_unique<State>();
    state->stream = MakeStream(settings);
    state_ = std::move(state);
  } catch (const std::exception&) {
    return Error::kOutOfResources;
  }
  return Error::kNone;
}

std::size_t OfflineDeclipper::Push(std::span<const double> interleaved) noexcept {
  std::size_t frames = 0;
  if (state_ && !state_->draining) state_->Try([&] { frames = state_->stream->Push(interleaved); });
  return frames;
}

void OfflineDeclipper::Drain() noexcept {
  if (!state_) return;
  state_->draining = true;
  state_->Try([this] { state_->stream->Drain(); });
}

std::span<const double> OfflineDeclipper::Pull() noexcept {
  if (!state_) return {};
  Interval interval;
  state_->Try([&] { interval = state_->stream->Pull(); });
  state_->latest = interval.statistics;
  Add(state_->total, interval.statistics);
  return interval.samples;
}

Error OfflineDeclipper::error() const noexcept {
  return state_ ? state_->error : Error::kNotConfigured;
}

Statistics OfflineDeclipper::latest_statistics() const noexcept {
  return state_ ? state_->latest : Statistics{};
}

Statistics OfflineDeclipper::statistics() const noexcept {
  return state_ ? state_->total : Statistics{};
}

Levels OfflineDeclipper::levels(int channel) const noexcept {
  const bool known = state_ && channel >= 0 && channel < std::ssize(state_->stream->levels());
  return known ? state_->stream->levels()[channel] : Levels{};
}

}  // namespace fsedeclip
