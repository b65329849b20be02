// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <semaphore.h>
#include <sys/types.h>

#include <atomic>
#include <memory>
#include <thread>

#include "fsedeclip/fsedeclip.h"

namespace fsedeclip::plugin {

// The settings that take a new declipper to change.
struct Design {
  int rate_hz = 0;
  int channels = 0;
  int lookahead_ms = 0;
  int quality = 0;
  bool limiter = false;
  double limiter_release_db_per_second = 0;

  bool operator==(const Design&) const = default;
};

struct Built {
  struct Destroy {
    void operator()(fsedeclip_declipper* handle) const { fsedeclip_destroy(handle); }
  };

  Design design;
  // Null if the library refuses the rate, or memory has run out.
  std::unique_ptr<fsedeclip_declipper, Destroy> declipper;
};

Built Build(const Design& design);

// Makes and destroys declippers on a thread of its own, so that the audio thread does neither.
// LADSPA has no worker to ask, and an LV2 host need not offer one.
class Builder {
 public:
  Builder();
  Builder(const Builder&) = delete;
  Builder& operator=(const Builder&) = delete;
  ~Builder();

  // Call it for each block. It starts on `wanted` if that is not what `current` has, and exchanges
  // the two in a later call. It never allocates, locks or waits.
  void Follow(const Design& wanted, Built& current);

 private:
  // The thread owns `order_` and `spare_` while it is building or discarding.
  enum class State { kIdle, kBuilding, kReady, kDiscarding };

  void Start(State task);
  void Serve();

  Design order_;
  Built spare_;
  std::atomic<State> state_ = State::kIdle;
  std::atomic<bool> stopping_ = false;
  sem_t wake_{};  // Posting one never blocks, which std::counting_semaphore does not promise.
  pid_t process_;
  std::unique_ptr<std::thread> thread_;
};

}  // namespace fsedeclip::plugin
