// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/identical_channels.h"

#include <algorithm>
#include <cstring>

namespace fsedeclip {
namespace {

template <typename T>
bool AreEqual(const RingBuffer<T>& first, const RingBuffer<T>& second, Frame begin, Frame end) {
  return std::memcmp(first.At(begin), second.At(begin), first.Span(begin, end).size_bytes()) == 0;
}

}  // namespace

bool AreIdentical(const Channel& first, const Channel& second, Frame begin, Frame end) {
  // Different channels mostly differ in their newest sample, which spares the rest.
  return first.samples[end - 1] == second.samples[end - 1] &&
         AreEqual(first.marks, second.marks, begin, end) &&
         AreEqual(first.samples, second.samples, begin, end) &&
         AreEqual(first.bounds, second.bounds, begin, end) &&
         AreEqual(first.estimate, second.estimate, begin, end) &&
         AreEqual(first.outcomes, second.outcomes, begin, end);
}

void CopyRepair(const Channel& original, const Says& original_says, Frame begin, Frame end,
                Channel& copy, Says& copy_says) {
  std::ranges::copy(original.estimate.Span(begin, end), copy.estimate.At(begin));
  std::ranges::copy(original.outcomes.Span(begin, end), copy.outcomes.At(begin));
  copy.sure_end = original.sure_end;
  copy.related_end = original.related_end;
  for (Frame frame = begin; frame < end; ++frame) copy_says[frame] = original_says[frame];
}

}  // namespace fsedeclip
