// SPDX-License-Identifier: LGPL-2.1-or-later
#include "timeline.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace fsedeclip::gst {
namespace {

// A timestamp further than this from the expected one is a jump, not jitter; as in audioresample.
constexpr GstClockTime kJumpTolerance = GST_SECOND / 32;

GstClockTime Distance(GstClockTime a, GstClockTime b) { return std::max(a, b) - std::min(a, b); }

// Timestamps and offsets share their value for "absent".
static_assert(GST_CLOCK_TIME_NONE == GST_BUFFER_OFFSET_NONE);
guint64 Advanced(guint64 start, guint64 amount) {
  return start == GST_CLOCK_TIME_NONE ? start : start + amount;
}

}  // namespace

void Timeline::Restart(int rate_hz) {
  rate_hz_ = rate_hz;
  begin_ = end_ = 0;
  first_pts_ = expected_pts_ = GST_CLOCK_TIME_NONE;
  entries_.clear();
  cuts_.clear();
  for (DeferredEvent& deferred : events_) deferred.position = 0;
}

bool Timeline::Continues(GstClockTime pts, bool reverse) const {
  if (!GST_CLOCK_TIME_IS_VALID(pts) || !GST_CLOCK_TIME_IS_VALID(expected_pts_)) return true;
  // Short buffers in descending order would pass for jitter.
  return reverse ? WithinAFrame(pts, expected_pts_)
                 : Distance(pts, expected_pts_) <= kJumpTolerance;
}

void Timeline::Append(Piece piece) {
  if (!entries_.empty() && !CanShareABuffer(entries_.back().piece, piece)) CutAtEnd();
  if (!GST_CLOCK_TIME_IS_VALID(first_pts_)) first_pts_ = piece.pts;
  const GstClockTime start = GST_CLOCK_TIME_IS_VALID(piece.pts) ? piece.pts : expected_pts_;
  expected_pts_ = Advanced(start, Duration(piece.frames));
  entries_.push_back({end_, std::move(piece)});
  end_ += entries_.back().piece.frames;
}

void Timeline::Defer(Owned<GstEvent> event) {
  CutAtEnd();
  events_.push_back({end_, std::move(event)});
}

std::uint64_t Timeline::FramesToNextCut() const {
  return (cuts_.empty() ? end_ : cuts_.front()) - begin_;
}

GstClockTime Timeline::TimeAt(std::uint64_t position) const {
  const Entry& entry =
      *std::prev(std::ranges::upper_bound(entries_, position, {}, &Entry::position));
  const Piece& piece = entry.piece;
  const GstClockTime elapsed = Duration(position - entry.position);
  const bool at_stated_end = position == end_ && WithinAFrame(elapsed, piece.duration);
  return Advanced(piece.pts, at_stated_end ? piece.duration : elapsed);
}

GstClockTime Timeline::GridTimeAt(std::uint64_t position) const {
  const GstClockTime time = TimeAt(position);
  if (!GST_CLOCK_TIME_IS_VALID(time) || time < first_pts_) return time;
  const guint64 frames = gst_util_uint64_scale_round(time - first_pts_, rate_hz_, GST_SECOND);
  return first_pts_ + gst_util_uint64_scale_ceil(frames, GST_SECOND, rate_hz_);
}

Owned<GstBuffer> Timeline::Take(std::uint64_t frames) {
  Entry& first = entries_.front();
  Owned<GstBuffer> buffer = std::move(first.piece.marks);
  if (!buffer) buffer.reset(gst_buffer_new());
  buffer->pts = TimeAt(begin_);
  buffer->duration = DurationOfNext(frames);
  buffer->offset = Advanced(first.piece.offset, begin_ - first.position);
  buffer->offset_end = Advanced(buffer->offset, frames);
  if (first.piece.gap) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_GAP);

  begin_ += frames;
  while (!entries_.empty() && entries_[0].position + entries_[0].piece.frames <= begin_) {
    entries_.pop_front();
  }
  if (!cuts_.empty() && cuts_.front() == begin_) cuts_.pop_front();
  return buffer;
}

Owned<GstEvent> Timeline::TakeDueEvent() {
  if (events_.empty() || events_.front().position > begin_) return nullptr;
  Owned<GstEvent> event = std::move(events_.front().event);
  events_.pop_front();
  return event;
}

GstClockTime Timeline::Duration(std::uint64_t frames) const {
  return gst_util_uint64_scale_int_round(frames, GST_SECOND, rate_hz_);
}

// Two absent times agree; one does not.
bool Timeline::WithinAFrame(GstClockTime a, GstClockTime b) const {
  return Distance(a, b) < GST_SECOND / static_cast<GstClockTime>(rate_hz_);
}

bool Timeline::CanShareABuffer(const Piece& before, const Piece& after) const {
  return !after.marks && after.gap == before.gap &&
         after.offset == Advanced(before.offset, before.frames) &&
         WithinAFrame(after.pts, Advanced(before.pts, Duration(before.frames)));
}

// Ends on the next frame's time where only rounding parts them, so a perfect stream stays perfect.
GstClockTime Timeline::DurationOfNext(std::uint64_t frames) const {
  const GstClockTime start = TimeAt(begin_);
  const GstClockTime next = TimeAt(begin_ + frames);
  const GstClockTime nominal = Duration(frames);
  const bool meets_next = GST_CLOCK_TIME_IS_VALID(start) && WithinAFrame(start + nominal, next);
  return meets_next ? next - start : nominal;
}

void Timeline::CutAtEnd() {
  if (end_ > begin_ && (cuts_.empty() || cuts_.back() != end_)) cuts_.push_back(end_);
}

}  // namespace fsedeclip::gst
