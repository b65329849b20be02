// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "core/ring_buffer.h"

namespace fsedeclip {

// What detection knows of a sample.
enum class Mark : std::uint8_t {
  kValid,
  kCorrected,    // Wrong, but what to add is known.
  kClippedHigh,  // The true value is at or above the bound.
  kClippedLow,   // The true value is at or below the bound.
  kNotFinite,    // The true value could be anything.
};

// Whether the repair method has to find the value.
constexpr bool IsLost(Mark mark) { return mark >= Mark::kClippedHigh; }

constexpr bool IsClipped(Mark mark) {
  return mark == Mark::kClippedHigh || mark == Mark::kClippedLow;
}

// What became of a lost sample.
enum class Outcome : std::uint8_t {
  kOpen,       // Goes out unchanged if it is still open when due.
  kProposed,   // As open, but the network has put its guess into the estimate, as a start.
  kDrafted,    // As open, but the estimate holds a first guess.
  kRebuilt,    // The estimate goes out.
  kLeftAlone,  // Not to be rebuilt.
};

// The recent past of one channel, on which the stages hand their results to each other.
struct Channel {
  explicit Channel(Frame kept_frames);

  // Appends `frames` values that lie `stride` apart. NaN and infinity become zeros marked as such.
  template <typename Sample>
  void Append(const Sample* first, std::size_t stride, Frame frames);
  void Reset();

  // For detection. A mark may be set, changed or taken back at any time; once its frame has gone
  // out it only helps the repair of later ones. Samples that are not finite keep their mark.
  void MarkClipped(Frame frame, Mark side, float bound);
  void Correct(Frame frame, float offset);
  void Unmark(Frame frame);

  // The first frame in [begin, end) whose mark is not kValid, or `end`.
  [[nodiscard]] Frame NextMarked(Frame begin, Frame end) const;
  // The first frame in [begin, end) whose mark is not that of `begin`, or `end`.
  [[nodiscard]] Frame RunEnd(Frame begin, Frame end) const;

  // Calls visit(run_begin, run_end) for each stretch of one mark other than kValid in [begin, end).
  template <typename Visit>
  void ForEachRun(Frame begin, Frame end, const Visit& visit) const {
    for (Frame run_begin = NextMarked(begin, end); run_begin < end;) {
      const Frame run_end = RunEnd(run_begin, end);
      visit(run_begin, run_end);
      run_begin = NextMarked(run_end, end);
    }
  }

  // The value nearest to `value` that a clipped sample can have had.
  [[nodiscard]] float BeyondBound(Frame frame, float value) const {
    return marks[frame] == Mark::kClippedHigh ? std::max(value, bounds[frame])
                                              : std::min(value, bounds[frame]);
  }

  // What goes out for a frame that is due, before gain and limiter.
  [[nodiscard]] bool IsRepaired(Frame frame) const {
    return marks[frame] == Mark::kCorrected || outcomes[frame] == Outcome::kRebuilt;
  }
  [[nodiscard]] double Result(Frame frame) const;

  RingBuffer<double> input;   // Exact for every format, so that untouched audio is bit-exact.
  RingBuffer<float> samples;  // The input for analysis: within +-1e6, and zero below 1e-15.
  RingBuffer<Mark> marks;
  RingBuffer<float> bounds;    // Of a clipped sample; for a corrected one, its offset.
  RingBuffer<float> estimate;  // The best value so far. Repair methods write it where IsLost().
  RingBuffer<Outcome> outcomes;
  Frame exact_end = 0;    // Up to here detection knows what happened, and the network has no say.
  Frame sure_end = 0;     // Up to here a partner or a held note tells more than the network can.
  Frame related_end = 0;  // Up to here another channel has helped.
  Frame marked_end = 0;   // Every mark from here on is kValid, so searches can stop.
};

}  // namespace fsedeclip
