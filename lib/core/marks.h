// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "core/ring_buffer.h"

namespace fsedeclip {

// What is known of a sample.
enum class Mark : std::uint8_t {
  kValid,
  kCorrected,    // Wrong, but what to add is known.
  kClippedHigh,  // The true value is at or above a bound.
  kClippedLow,   // The true value is at or below a bound.
  kNotFinite,    // The true value could be anything.
};

// Whether the solver has to find the value.
constexpr bool IsLost(Mark mark) { return mark >= Mark::kClippedHigh; }

// 1 for a sample above its bound, -1 for one below it, and otherwise 0.
constexpr float SignOf(Mark mark) {
  if (mark == Mark::kClippedHigh) return 1;
  return mark == Mark::kClippedLow ? -1 : 0;
}
constexpr bool IsClipped(Mark mark) { return SignOf(mark) != 0; }
constexpr Mark ClippedMark(float sign) { return sign < 0 ? Mark::kClippedLow : Mark::kClippedHigh; }

// Arrays with a value for each side of the waveform hold the upper one first.
constexpr std::size_t SideOf(float sample) { return sample < 0 ? 1 : 0; }
constexpr float SignOfSide(std::size_t side) { return side == 0 ? 1 : -1; }

// The value nearest to `value` that respects the bound of a sample with this mark, and `max_peak`
// unless that is 0. The bound wins, since the true value is known to lie beyond it.
constexpr float Clamp(float value, Mark mark, float bound, float max_peak = 0) {
  if (max_peak > 0) value = std::clamp(value, -max_peak, max_peak);
  return SignOf(mark) * (value - bound) < 0 ? bound : value;
}

// A mark for each of the newest frames of a channel. Valid stretches cost next to nothing to skip.
class Marks {
 public:
  explicit Marks(Frame kept_frames) : marks_(kept_frames) {}

  void Extend(Frame frames) { marks_.ExtendWith(frames, Mark::kValid, marked_end_); }
  void Set(Frame begin, Frame end, Mark mark);
  void Set(Frame frame, Mark mark) {
    marks_[frame] = mark;
    marked_end_ = std::max(marked_end_, frame + 1);
  }

  Mark operator[](Frame frame) const { return marks_[frame]; }
  [[nodiscard]] const RingBuffer<Mark>& ring() const { return marks_; }
  [[nodiscard]] Frame marked_end() const { return marked_end_; }
  // The first frame in [begin, end) whose mark is not kValid, or `end`.
  [[nodiscard]] Frame NextMarked(Frame begin, Frame end) const;
  [[nodiscard]] bool Any(Frame begin, Frame end) const { return NextMarked(begin, end) < end; }
  // The first frame in [begin, end) whose mark is not that of `begin`, or `end`.
  [[nodiscard]] Frame RunEnd(Frame begin, Frame end) const;
  // The share of the frames in [begin, end) that are clipped.
  [[nodiscard]] float ClippedShare(Frame begin, Frame end) const;

  // Calls visit(run_begin, run_end) for each stretch of one mark other than kValid in [begin, end).
  template <typename Visit>
  void ForEachRun(Frame begin, Frame end, const Visit& visit) const {
    for (Frame run_begin = NextMarked(begin, end); run_begin < end;) {
      const Frame run_end = RunEnd(run_begin, end);
      visit(run_begin, run_end);
      run_begin = NextMarked(run_end, end);
    }
  }

 private:
  RingBuffer<Mark> marks_;
  Frame marked_end_ = 0;  // Every mark from here on is kValid, so searches can stop.
};

}  // namespace fsedeclip
