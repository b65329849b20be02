// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>

#include "core/ring_buffer.h"
#include "core/sparse_buffer.h"

namespace fsedeclip {

// What goes out for one channel, before gain and limiter. The due frames are final. A top that has
// become due in part is also written to its end, for now, since the limiter wants its peak.
struct Repair {
  enum class Status : std::uint8_t {
    kUndamaged,
    kLeftAlone,
    kRepaired,
    kRepairedPlateau,  // The input lay on a clip level.
  };

  explicit Repair(Frame kept_frames) : statuses(kept_frames), values(kept_frames) {}

  [[nodiscard]] bool IsRepaired(Frame frame) const { return statuses[frame] >= Status::kRepaired; }

  RingBuffer<Status> statuses;
  SparseBuffer<double> values;  // Of the repaired samples.
  Frame damaged_end = 0;        // All is undamaged from here on.
};

}  // namespace fsedeclip
