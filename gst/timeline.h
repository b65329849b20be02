// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <deque>

#include "handles.h"

namespace fsedeclip::gst {

// Remembers what came with the frames that are held (times, offsets, flags, metas and the events
// between them) and gives it back as they leave. Positions count frames.
class Timeline {
 public:
  // What one input buffer says of its frames.
  struct Piece {
    std::uint64_t frames = 0;
    GstClockTime pts = GST_CLOCK_TIME_NONE;
    GstClockTime duration = GST_CLOCK_TIME_NONE;
    guint64 offset = GST_BUFFER_OFFSET_NONE;
    bool gap = false;
    Owned<GstBuffer> marks;  // If any: an empty buffer with the first frame's flags and metas.
  };

  // Forgets all frames, and counts from 0 again. Deferred events become due.
  void Restart(int rate_hz);

  // Whether a buffer at `pts` follows the last one. `reverse` allows no jitter.
  [[nodiscard]] bool Continues(GstClockTime pts, bool reverse) const;

  void Append(Piece piece);
  // Holds `event` until all frames so far have left.
  void Defer(Owned<GstEvent> event);

  // The position after the last frame that came, and of the first that has not left.
  [[nodiscard]] std::uint64_t end() const { return end_; }
  [[nodiscard]] std::uint64_t begin() const { return begin_; }

  // The most frames that the next output buffer can have and still be described truly.
  [[nodiscard]] std::uint64_t FramesToNextCut() const;

  // The time of a position from begin() to end(), which must differ; none if its input had none.
  [[nodiscard]] GstClockTime TimeAt(std::uint64_t position) const;
  // The same on a grid of whole frames, and so free of the rounding in each buffer's timestamp.
  [[nodiscard]] GstClockTime GridTimeAt(std::uint64_t position) const;

  // Lets the next `frames` leave, and returns an empty buffer that describes them.
  [[nodiscard]] Owned<GstBuffer> Take(std::uint64_t frames);
  // The next event that no frame precedes, or null.
  [[nodiscard]] Owned<GstEvent> TakeDueEvent();

 private:
  struct Entry {
    std::uint64_t position;
    Piece piece;
  };
  struct DeferredEvent {
    std::uint64_t position;
    Owned<GstEvent> event;
  };

  [[nodiscard]] GstClockTime Duration(std::uint64_t frames) const;
  [[nodiscard]] bool WithinAFrame(GstClockTime a, GstClockTime b) const;
  [[nodiscard]] bool CanShareABuffer(const Piece& before, const Piece& after) const;
  [[nodiscard]] GstClockTime DurationOfNext(std::uint64_t frames) const;
  void CutAtEnd();

  int rate_hz_ = 1;
  std::uint64_t begin_ = 0;
  std::uint64_t end_ = 0;
  GstClockTime first_pts_ = GST_CLOCK_TIME_NONE;
  GstClockTime expected_pts_ = GST_CLOCK_TIME_NONE;
  std::deque<Entry> entries_;
  std::deque<std::uint64_t> cuts_;
  std::deque<DeferredEvent> events_;
};

}  // namespace fsedeclip::gst
