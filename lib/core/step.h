// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/ring_buffer.h"

namespace fsedeclip {

// The rhythm of the stream. A step runs each time `hop_frames` more have arrived, so steps fall on
// the same frames however the input is cut up.
struct Timing {
  Frame hop_frames = 0;
  Frame pending_frames = 0;  // The newest frames, which a step leaves open for later ones.
  Frame history_frames = 0;  // How far before Step::due_begin the solver reads.
  // A step finds the damage at once, solves half way through this many more frames, and finishes
  // after them. So a host with short buffers gets its work in three calls. Less than a hop.
  Frame spread_frames = 0;
};

// One turn of all the stages.
//
//   | history ..... | due in this step | pending ........ | new in this step |
//   history_begin   due_begin          due_end            new_begin          end
//
// The history has gone out, but the solver still learns from it. The newest hop may reach into the
// due frames, and positions are negative early in a stream.
struct Step {
  Frame history_begin = 0;
  Frame due_begin = 0;
  Frame due_end = 0;
  Frame new_begin = 0;
  Frame end = 0;
  // Equal to `end`, except while draining: then the frames from here on are padding (zeros).
  Frame audio_end = 0;
};

constexpr Frame FramesIn(double milliseconds, int rate_hz) {
  return static_cast<Frame>(milliseconds * rate_hz / 1000);
}

}  // namespace fsedeclip
