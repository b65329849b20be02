// SPDX-License-Identifier: LGPL-2.1-or-later
#include "instance.h"

#include <algorithm>
#include <cmath>
#include <exception>

namespace fsedeclip::plugin {
namespace {

constexpr Config kDefaults;
// Hosts look at an output a few times a second, and would miss a light that lasted one block.
constexpr double kLightHoldSeconds = 0.25;

}  // namespace

Instance* Instance::Create(double rate_hz, std::size_t channels, Edition edition) noexcept {
  const bool supported = rate_hz >= kRateHzRange.min && rate_hz <= kRateHzRange.max;
  try {
    return new Instance(supported ? static_cast<int>(std::lround(rate_hz)) : 0, channels, edition);
  } catch (const std::exception&) {
    return nullptr;
  }
}

void Instance::Connect(std::size_t port, float* data) noexcept {
  if (port < PortCount(channels_, edition_)) ports_[port] = data;
}

void Instance::Activate() noexcept {
  BuildNow();
  if (current_.declipper) fsedeclip_reset(current_.declipper.get());
  started_ = false;
  lit_frames_left_ = 0;
  WriteOutputs();  // PipeWire reads the latency once, before any audio.
}

void Instance::Run(std::size_t frames) noexcept {
  if (started_) {
    builder_.Follow(WantedDesign(), current_);
  } else {
    BuildNow();
    started_ = frames > 0;
  }
  if (current_.declipper) {
    Repair(current_.declipper.get(), frames);
  } else {
    PassThrough(frames);
  }
  WriteOutputs();
}

std::size_t Instance::WantedLatencyFrames() const noexcept {
  if (rate_hz_ == 0) return 0;
  return LatencyFrames({.rate_hz = rate_hz_, .lookahead_ms = ReadLookaheadMs()});
}

double Instance::Read(std::size_t port, Range<double> range, double fallback) const {
  if (ports_[port] == nullptr || std::isnan(*ports_[port])) return fallback;
  return std::clamp<double>(*ports_[port], range.min, range.max);
}

int Instance::ReadWhole(Port port, Range<int> range, int fallback) const {
  const Range<double> real{static_cast<double>(range.min), static_cast<double>(range.max)};
  return static_cast<int>(std::lround(Read(port, real, fallback)));
}

bool Instance::ReadSwitch(Port port, bool fallback) const {
  return Read(port, {0, 1}, fallback ? 1 : 0) > 0;
}

int Instance::ReadLookaheadMs() const {
  const bool is_zero = ports_[kLookahead] != nullptr && *ports_[kLookahead] == 0;
  if (is_zero && edition_ != Edition::kFirst) return kDefaults.lookahead_ms;
  return ReadWhole(kLookahead, kLookaheadMsRange, kDefaults.lookahead_ms);
}

void Instance::Write(Port port, std::size_t value) const {
  if (ports_[port] != nullptr) *ports_[port] = static_cast<float>(value);
}

void Instance::WriteOutputs() const {
  const fsedeclip_declipper* declipper = current_.declipper.get();
  Write(kLatency, declipper != nullptr ? fsedeclip_latency_frames(declipper) : 0);
  Write(kClipping, declipper != nullptr && lit_frames_left_ > 0 ? 1 : 0);
}

Design Instance::WantedDesign() const {
  return {.rate_hz = rate_hz_,
          .channels = static_cast<int>(channels_),
          .lookahead_ms = ReadLookaheadMs(),
          .quality = ReadWhole(kQuality, kQualityRange, kDefaults.quality),
          .limiter = ReadSwitch(kLimiter, kDefaults.limiter),
          .limiter_release_db_per_second =
              Read(LimiterReleasePort(channels_), kLimiterReleaseDbPerSecondRange, 0)};
}

void Instance::BuildNow() {
  if (const Design wanted = WantedDesign(); wanted != current_.design) current_ = Build(wanted);
}

void Instance::Repair(fsedeclip_declipper* declipper, std::size_t frames) {
  const Controls& defaults = kDefaults.controls;
  fsedeclip_set_control(declipper, "threshold", Read(kThreshold, kLevelRange, defaults.threshold));
  fsedeclip_set_control(declipper, "sensitivity",
                        Read(kSensitivity, kSensitivityRange, defaults.sensitivity));
  fsedeclip_set_control(declipper, "gain", Read(kGain, kGainDbRange, defaults.gain_db));
  fsedeclip_set_control(declipper, "bypass", ReadSwitch(kEnabled, true) ? 0 : 1);

  fsedeclip_reset_statistics(declipper);
  fsedeclip_process_planar(declipper, &ports_[kFirstAudio], &ports_[kFirstAudio + channels_],
                           frames);

  double clipped = 0;
  fsedeclip_get_statistic(declipper, "samples-clipped", &clipped);
  lit_frames_left_ = clipped > 0 ? static_cast<std::size_t>(kLightHoldSeconds * rate_hz_)
                                 : lit_frames_left_ - std::min(lit_frames_left_, frames);
}

// A frame at a time, since one channel's output may be the other's input.
void Instance::PassThrough(std::size_t frames) const {
  for (std::size_t i = 0; i < frames; ++i) {
    std::array<float, kMostChannels> frame{};
    for (std::size_t channel = 0; channel < channels_; ++channel) {
      frame[channel] = ports_[kFirstAudio + channel][i];
    }
    for (std::size_t channel = 0; channel < channels_; ++channel) {
      ports_[kFirstAudio + channels_ + channel][i] = frame[channel];
    }
  }
}

}  // namespace fsedeclip::plugin
