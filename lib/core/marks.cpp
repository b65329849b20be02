// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/marks.h"

#include <bit>
#include <cstring>

namespace fsedeclip {
namespace {

// The first frame in [begin, end) whose mark is not `mark`. Looks at whole words of marks.
Frame Skip(const RingBuffer<Mark>& marks, Mark mark, Frame begin, Frame end) {
  constexpr Frame kWordMarks = sizeof(std::uint64_t);
  const std::uint64_t repeated = 0x0101010101010101U * static_cast<std::uint8_t>(mark);
  const auto differences = [&](Frame word_index) {
    std::uint64_t word = 0;
    std::memcpy(&word, marks.At(begin + word_index * kWordMarks), sizeof word);
    return word ^ repeated;
  };
  static_assert(std::endian::native == std::endian::little);
  while (begin + kWordMarks <= end) {
    if (const std::uint64_t word = differences(0)) return begin + std::countr_zero(word) / 8;
    begin += kWordMarks;
    while (begin + 4 * kWordMarks <= end &&
           (differences(0) | differences(1) | differences(2) | differences(3)) == 0) {
      begin += 4 * kWordMarks;
    }
  }
  while (begin < end && marks[begin] == mark) ++begin;
  return std::min(begin, end);
}

}  // namespace

void Marks::Set(Frame begin, Frame end, Mark mark) {
  if (mark == Mark::kValid) end = std::min(end, marked_end_);
  if (begin >= end) return;
  std::ranges::fill(marks_.Span(begin, end), mark);
  if (mark != Mark::kValid) marked_end_ = std::max(marked_end_, end);
}

Frame Marks::NextMarked(Frame begin, Frame end) const {
  const Frame search_end = std::min(end, marked_end_);
  const Frame found = Skip(marks_, Mark::kValid, begin, search_end);
  return found < search_end ? found : end;
}

Frame Marks::RunEnd(Frame begin, Frame end) const {
  return begin < end ? Skip(marks_, marks_[begin], begin, end) : end;
}

float Marks::ClippedShare(Frame begin, Frame end) const {
  int clipped = 0;
  for (const Mark mark : marks_.Span(NextMarked(begin, end), end))
    clipped += mark == Mark::kClippedHigh || mark == Mark::kClippedLow ? 1 : 0;
  return static_cast<float>(clipped) / static_cast<float>(std::max<Frame>(end - begin, 1));
}

}  // namespace fsedeclip
