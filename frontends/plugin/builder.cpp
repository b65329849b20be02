// SPDX-License-Identifier: LGPL-2.1-or-later
#include "builder.h"

#include <unistd.h>

#include <tuple>
#include <utility>

namespace fsedeclip::plugin {

Built Build(const Design& design) {
  fsedeclip_declipper* declipper = nullptr;
  fsedeclip_settings* settings = fsedeclip_settings_create();
  if (settings != nullptr &&
      fsedeclip_settings_set(settings, "lookahead", design.lookahead_ms) == FSEDECLIP_OK &&
      fsedeclip_settings_set(settings, "quality", design.quality) == FSEDECLIP_OK &&
      fsedeclip_settings_set(settings, "limiter", design.limiter ? 1 : 0) == FSEDECLIP_OK &&
      fsedeclip_settings_set(settings, "limiter-release", design.limiter_release_db_per_second) ==
          FSEDECLIP_OK) {
    fsedeclip_create(design.rate_hz, design.channels, settings, &declipper);
  }
  fsedeclip_settings_destroy(settings);
  return {design, {declipper, {}}};
}

Builder::Builder() : process_(getpid()) {
  sem_init(&wake_, 0, 0);
  thread_ = std::make_unique<std::thread>([this] { Serve(); });
}

Builder::~Builder() {
  if (getpid() != process_) {
    // A forked child has no such thread: it can be neither joined nor detached.
    std::ignore = thread_.release();
    return;
  }
  stopping_ = true;
  sem_post(&wake_);
  thread_->join();
  sem_destroy(&wake_);
}

void Builder::Follow(const Design& wanted, Built& current) {
  const State state = state_;
  if (state == State::kReady) {
    // One that a moving knob has already passed would only add a gap.
    if (spare_.design == wanted && current.design != wanted) std::swap(current, spare_);
    Start(State::kDiscarding);
  } else if (state == State::kIdle && current.design != wanted) {
    order_ = wanted;
    Start(State::kBuilding);
  }
}

void Builder::Start(State task) {
  state_ = task;
  sem_post(&wake_);
}

void Builder::Serve() {
  while (!stopping_) {
    if (sem_wait(&wake_) != 0) continue;  // A signal of the host's.
    const State task = state_;
    if (task == State::kBuilding) {
      spare_ = Build(order_);
      state_ = State::kReady;
    } else if (task == State::kDiscarding) {
      spare_ = {};
      state_ = State::kIdle;
    }
  }
}

}  // namespace fsedeclip::plugin
