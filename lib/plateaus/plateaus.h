// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "core/marks.h"

namespace fsedeclip {

// The samples of one channel that lie exactly on a clip level, be it found or given by the user.
struct Plateaus {
  explicit Plateaus(Frame kept_frames) : marks(kept_frames) {}

  Marks marks;
  Frame revised_begin = 0;        // This step wrote the frames from here on.
  std::array<float, 2> levels{};  // Signed, at which this step marked; 0 where it did not.
  // For each side, the top of the level that was last marked. A threshold also marks beyond it.
  std::array<float, 2> level_tops{};
};

}  // namespace fsedeclip
