// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <utility>

#include "ports.h"

namespace fsedeclip::plugin {

// Finds the variable from which Audacity reads an effect's latency.
//
// Audacity connects the latency port to that variable, and then connects all controls in order,
// the latency port again among them. So run() writes to the wrong place, and Audacity shifts the
// audio and cuts off its end. Just before that second connection the variable is still ours to
// write, and the look-ahead is known.
//
// LV2 promises valid buffers only during run(), so no other order of calls is taken for this one.
class AudacityLatency {
 public:
  // The variable, if this connection is about to replace it; otherwise null.
  float* NoteConnection(std::size_t port, float* data) {
    if (port != next_port_) Forget();
    if (port != kLatency) {
      ++next_port_;
    } else if (variable_ != nullptr) {
      return std::exchange(variable_, nullptr);
    } else {
      variable_ = data;
      next_port_ = 0;
    }
    return nullptr;
  }

  // For every other call of the host's.
  void Forget() { variable_ = nullptr; }

 private:
  float* variable_ = nullptr;
  std::size_t next_port_ = 0;
};

}  // namespace fsedeclip::plugin
