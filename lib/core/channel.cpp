// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/channel.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace fsedeclip {
namespace {

// Between these, squares and sums of samples neither overflow a float nor turn denormal.
constexpr float kLargestSample = 1e6F;
constexpr float kSmallestSample = 1e-15F;

// The first frame in [begin, end) whose mark is not `mark`. Looks at whole words of marks.
Frame Skip(const RingBuffer<Mark>& marks, Mark mark, Frame begin, Frame end) {
  constexpr Frame kWordMarks = sizeof(std::uint64_t);
  const std::uint64_t repeated = 0x0101010101010101U * static_cast<std::uint8_t>(mark);
  const auto differences = [&](Frame word_index) {
    std::uint64_t word = 0;
    std::memcpy(&word, marks.At(begin + word_index * kWordMarks), sizeof word);
    return word ^ repeated;
  };
  while (begin + 4 * kWordMarks <= end &&
         (differences(0) | differences(1) | differences(2) | differences(3)) == 0) {
    begin += 4 * kWordMarks;
  }
  while (begin + kWordMarks <= end && differences(0) == 0) begin += kWordMarks;
  while (begin < end && marks[begin] == mark) ++begin;
  return std::min(begin, end);
}

// Returns whether every value was within kLargestSample. Has no branches, so that it vectorises.
bool NarrowForAnalysis(std::span<const double> exact, std::span<float> samples) {
  int outside = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    const auto value = static_cast<float>(exact[i]);
    outside |= std::abs(value) <= kLargestSample ? 0 : 1;
    samples[i] = std::abs(value) < kSmallestSample ? 0.0F : value;
  }
  return outside == 0;
}

}  // namespace

Channel::Channel(Frame kept_frames)
    : input(kept_frames),
      samples(kept_frames),
      marks(kept_frames),
      bounds(kept_frames),
      estimate(kept_frames),
      outcomes(kept_frames) {}

template <typename Sample>
void Channel::Append(const Sample* first, std::size_t stride, Frame frames) {
  const std::span<double> exact = input.Extend(frames);
  const std::span<float> analysed = samples.Extend(frames);
  const std::span<Mark> new_marks = marks.Extend(frames);
  for (std::size_t i = 0; i < exact.size(); ++i) exact[i] = first[i * stride];
  std::ranges::fill(new_marks, Mark::kValid);

  if (!NarrowForAnalysis(exact, analysed)) {
    for (std::size_t i = 0; i < exact.size(); ++i) {
      if (!std::isfinite(exact[i])) {
        exact[i] = 0;
        analysed[i] = 0;
        new_marks[i] = Mark::kNotFinite;
        marked_end = marks.end();
      }
      analysed[i] = std::clamp(analysed[i], -kLargestSample, kLargestSample);
    }
  }
  std::ranges::copy(analysed, estimate.Extend(frames).begin());
  bounds.ExtendWith(frames, 0);
  outcomes.ExtendWith(frames, Outcome::kOpen);
}

template void Channel::Append(const float*, std::size_t, Frame);
template void Channel::Append(const double*, std::size_t, Frame);

void Channel::Reset() {
  input.Reset();
  samples.Reset();
  marks.Reset();
  bounds.Reset();
  estimate.Reset();
  outcomes.Reset();
  marked_end = 0;
  exact_end = 0;
  sure_end = 0;
  related_end = 0;
}

void Channel::MarkClipped(Frame frame, Mark side, float bound) {
  if (marks[frame] == Mark::kNotFinite) return;
  if (marks[frame] != side) {
    Unmark(frame);
    marks[frame] = side;
    marked_end = std::max(marked_end, frame + 1);
  }
  bounds[frame] = bound;
  estimate[frame] = BeyondBound(frame, estimate[frame]);
}

void Channel::Correct(Frame frame, float offset) {
  if (marks[frame] == Mark::kNotFinite) return;
  marks[frame] = Mark::kCorrected;
  marked_end = std::max(marked_end, frame + 1);
  bounds[frame] = offset;
  estimate[frame] = samples[frame] + offset;
  outcomes[frame] = Outcome::kOpen;
}

void Channel::Unmark(Frame frame) {
  if (marks[frame] == Mark::kNotFinite) return;
  marks[frame] = Mark::kValid;
  estimate[frame] = samples[frame];
  outcomes[frame] = Outcome::kOpen;
}

Frame Channel::NextMarked(Frame begin, Frame end) const {
  const Frame search_end = std::min(end, marked_end);
  const Frame found = Skip(marks, Mark::kValid, begin, search_end);
  return found < search_end ? found : end;
}

Frame Channel::RunEnd(Frame begin, Frame end) const {
  return begin < end ? Skip(marks, marks[begin], begin, end) : end;
}

double Channel::Result(Frame frame) const {
  if (marks[frame] == Mark::kCorrected) return input[frame] + bounds[frame];
  return outcomes[frame] == Outcome::kRebuilt ? estimate[frame] : input[frame];
}

}  // namespace fsedeclip
