// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <span>
#include <vector>

namespace fsedeclip {

// A position in the stream, or a number of frames. The first frame is 0.
using Frame = std::int64_t;

// Keeps the newest values of a stream, addressed by stream position. Positions before 0 hold
// `before`.
//
// It slides rather than wraps, so that any stretch is contiguous for SIMD code and FFTs. Pointers
// into it last until the next Extend().
template <typename T>
class RingBuffer {
 public:
  explicit RingBuffer(Frame kept_frames, T before = {})
      : kept_frames_(kept_frames), values_(2 * kept_frames, before), begin_(-kept_frames) {}

  // Appends up to kept_frames values, which the caller must then write.
  std::span<T> Extend(Frame frames) {
    assert(frames <= kept_frames_);
    if (end_ + frames - begin_ > 2 * kept_frames_) {
      const Frame new_begin = end_ + frames - kept_frames_;
      std::copy(At(new_begin), At(end_), values_.data());
      begin_ = new_begin;
    }
    end_ += frames;
    return Span(end_ - frames, end_);
  }

  void ExtendWith(Frame frames, T value) { std::ranges::fill(Extend(frames), value); }
  // For a ring that has held only `value` since `same_begin`. Once that is all, it need not move.
  void ExtendWith(Frame frames, T value, Frame same_begin) {
    if (same_begin <= end_ - kept_frames_) return SkipTo(end_ + frames);
    ExtendWith(frames, value);
  }

  // Moves on without writing. What is kept is then stale, until the caller has replaced it.
  void SkipTo(Frame end) {
    begin_ += end - end_;
    end_ = end;
  }

  // Extends where it can keep something, and otherwise skips. The caller writes what is new.
  void MoveEndTo(Frame end) {
    if (end < end_ || end - end_ > kept_frames_) return SkipTo(end);
    Extend(end - end_);
  }

  void Reset() {
    begin_ = -kept_frames_;
    end_ = 0;
    std::fill_n(values_.data(), kept_frames_, T{});
  }

  [[nodiscard]] Frame end() const { return end_; }

  [[nodiscard]] T* At(Frame frame) { return values_.data() + Index(frame); }
  [[nodiscard]] const T* At(Frame frame) const { return values_.data() + Index(frame); }
  T& operator[](Frame frame) { return *At(frame); }
  const T& operator[](Frame frame) const { return *At(frame); }
  [[nodiscard]] std::span<T> Span(Frame begin, Frame end) { return {At(begin), At(end)}; }
  [[nodiscard]] std::span<const T> Span(Frame begin, Frame end) const {
    return {At(begin), At(end)};
  }

 private:
  [[nodiscard]] Frame Index(Frame frame) const {
    assert(frame >= end_ - kept_frames_ && frame <= end_);
    return frame - begin_;
  }

  Frame kept_frames_;
  std::vector<T> values_;
  Frame begin_;
  Frame end_ = 0;
};

}  // namespace fsedeclip
