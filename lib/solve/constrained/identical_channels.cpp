// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/identical_channels.h"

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
         AreEqual(first.marks.ring(), second.marks.ring(), begin, end) &&
         AreEqual(first.samples, second.samples, begin, end) &&
         AreEqual(first.solution.estimate, second.solution.estimate, begin, end) &&
         AreEqual(first.solution.outcomes, second.solution.outcomes, begin, end);
}

void CopyRepair(const Channel& original, const Weights& original_weights, Frame begin, Frame end,
                const Channel& copy, Weights& copy_weights) {
  std::ranges::copy(original.solution.estimate.Span(begin, end), copy.solution.estimate.At(begin));
  std::ranges::copy(original.solution.outcomes.Span(begin, end), copy.solution.outcomes.At(begin));
  copy.solution.trust = original.solution.trust;
  for (Frame frame = begin; frame < end; ++frame) copy_weights[frame] = original_weights[frame];
}

}  // namespace fsedeclip
