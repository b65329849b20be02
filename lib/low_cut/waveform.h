// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>

#include "core/ring_buffer.h"
#include "core/scan_kernels.h"
#include "core/sparse_buffer.h"
#include "low_cut/ladder.h"

namespace fsedeclip {

// One channel as it left the stage that clipped it, as far as that is known: with wrapped peaks put
// back and a low cut undone. The networks and the solver work on this.
struct Waveform {
  // What the ladder did in a quarter of a millisecond.
  struct Cell {
    Rungs weights{};  // Of the low cut that it undid.
    Rungs outputs{};  // At the first frame.
  };

  Waveform(int rate_hz, Frame kept_frames)
      : samples(kept_frames),
        cell_frames(std::max(rate_hz / 4000, 1)),
        cells(kept_frames / cell_frames + 2) {}

  [[nodiscard]] const Rungs& WeightsAt(Frame frame) const {
    static constexpr Rungs kNone{};
    return frame >= undone_begin && frame < undone_end ? cells[frame / cell_frames].weights : kNone;
  }

  RingBuffer<float> samples;
  Frame revised_begin = 0;  // This step wrote the frames from here on.
  Extremes newest;          // Of its new frames.

  Frame cell_frames;
  SparseBuffer<Cell> cells;
  Frame ladder_begin = 0;  // The frames whose cells are known.
  Frame ladder_end = 0;
  Frame undone_begin = 0;  // No frame outside these has a low cut undone.
  Frame undone_end = 0;
};

}  // namespace fsedeclip
