// SPDX-License-Identifier: LGPL-2.1-or-later
#include "fsedeclip/declipper.h"

#include <exception>

#include "config.h"
#include "engine.h"
#include "fsedeclip/settings.h"

namespace fsedeclip {

// Programs that are already compiled have set aside this much for each.
static_assert(sizeof(void*) != 8 || (sizeof(Config) == 120 && sizeof(Controls) == 48 &&
                                     sizeof(Statistics) == 64 && sizeof(Levels) == 16));
static_assert(sizeof(Declipper) == sizeof(void*));

struct __attribute__((visibility("hidden"))) Declipper::State : Engine {
  using Engine::Engine;
};

std::size_t LatencyFrames(const Config& config) noexcept {
  return FramesIn(config.lookahead_ms, config.rate_hz);
}

Declipper::Declipper() noexcept = default;
Declipper::Declipper(Declipper&& other) noexcept = default;
Declipper& Declipper::operator=(Declipper&& other) noexcept = default;
Declipper::~Declipper() = default;

Error Declipper::Configure(const Config& config) noexcept { return Configure(Settings(config)); }

Error Declipper::ConfigureFrom(const Settings& settings) noexcept {
  if (const Error error = settings.Validate(); error != Error::kNone) return error;
  try {
    state_ = std::make_unique<State>(ToEngineConfig(settings));
  } catch (const std::exception&) {
    return Error::kOutOfResources;
  }
  return Error::kNone;
}

Error Declipper::SetControls(const Controls& controls) noexcept {
  if (!state_) return Error::kNotConfigured;
  const Error error = Validate({.controls = controls});
  if (error == Error::kNone) state_->SetControls(controls);
  return error;
}

Error Declipper::SetControl(std::string_view name, double value) noexcept {
  if (!state_) return Error::kNotConfigured;
  Settings changed(state_->config());
  if (const Error error = changed.Set(name, value); error != Error::kNone) return error;
  return IsControl(name) ? SetControls(changed.config().controls) : Error::kNotAControl;
}

std::size_t Declipper::Push(std::span<const float> interleaved) noexcept {
  return state_ ? state_->Push(interleaved) : 0;
}

std::size_t Declipper::Push(std::span<const double> interleaved) noexcept {
  return state_ ? state_->Push(interleaved) : 0;
}

std::size_t Declipper::Pull(std::span<float> interleaved) noexcept {
  return state_ ? state_->Pull(interleaved) : 0;
}

std::size_t Declipper::Pull(std::span<double> interleaved) noexcept {
  return state_ ? state_->Pull(interleaved) : 0;
}

void Declipper::Drain() noexcept {
  if (state_) state_->Drain();
}

void Declipper::Reset() noexcept {
  if (state_) state_->Reset();
}

std::size_t Declipper::latency_frames() const noexcept {
  return state_ ? LatencyFrames(state_->config()) : 0;
}

Statistics Declipper::statistics() const noexcept {
  return state_ ? state_->statistics() : Statistics{};
}

Levels Declipper::levels(int channel) const noexcept {
  const bool known = state_ && channel >= 0 && channel < state_->config().channels;
  return known ? state_->levels()[channel] : Levels{};
}

void Declipper::ResetStatistics() noexcept {
  if (state_) state_->ResetStatistics();
}

}  // namespace fsedeclip
