// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "core/channel.h"
#include "core/ring_buffer.h"
#include "core/sparse_buffer.h"

namespace fsedeclip {
namespace {

using testing::ElementsAre;
using testing::Pair;

TEST(RingBuffer, KeepsTheNewestValuesContiguousForAnyPieceSize) {
  constexpr Frame kKept = 10;
  for (Frame piece = 1; piece <= kKept; ++piece) {
    RingBuffer<Frame> ring(kKept);
    while (ring.end() < 100) {
      const Frame first = ring.end() + 1;
      const std::span<Frame> fresh = ring.Extend(piece);
      std::iota(fresh.begin(), fresh.end(), first);
      Frame frame = ring.end() - kKept;
      for (const Frame value : ring.Span(frame, ring.end())) {
        ASSERT_EQ(value, std::max<Frame>(++frame, 0)) << "pieces of " << piece;
      }
    }
  }
}

TEST(RingBuffer, ReadsZerosBeforeTheStreamAfterAReset) {
  RingBuffer<int> ring(3);
  for (int i = 0; i < 5; ++i) ring.ExtendWith(2, 7);
  ring.Reset();
  ring.ExtendWith(1, 9);
  EXPECT_THAT((std::array{ring[-2], ring[-1], ring[0]}), ElementsAre(0, 0, 9));
}

TEST(SparseBuffer, TellsApartAllKeptFramesOnBothSidesOfZero) {
  SparseBuffer<Frame> buffer(11);
  for (Frame frame = -5; frame <= 5; ++frame) buffer[frame] = frame;
  for (Frame frame = -5; frame <= 5; ++frame) EXPECT_EQ(buffer[frame], frame);
}

TEST(Channel, ListsRunsAndKeepsTheMarkOfASampleThatIsNotFinite) {
  std::vector<double> input(40, 0.5);
  input[30] = std::numeric_limits<double>::infinity();
  Channel channel(64);
  channel.Append(input.data(), 1, 40);
  for (Frame frame = 3; frame < 20; ++frame) channel.MarkClipped(frame, Mark::kClippedHigh, 0.5F);
  channel.MarkClipped(20, Mark::kClippedLow, 0.5F);
  channel.Unmark(3);
  channel.Unmark(30);

  std::vector<std::pair<Frame, Frame>> runs;
  channel.ForEachRun(0, 40, [&](Frame begin, Frame end) { runs.emplace_back(begin, end); });
  EXPECT_THAT(runs, ElementsAre(Pair(4, 20), Pair(20, 21), Pair(30, 31)));
  EXPECT_EQ(channel.Result(30), 0);
}

TEST(Channel, AddsACorrectionToTheExactInput) {
  const double wrapped = -1 + 0x1p-31;
  Channel channel(4);
  channel.Append(&wrapped, 1, 1);
  channel.Correct(0, 2);
  EXPECT_EQ(channel.Result(0), 1 + 0x1p-31);
}

}  // namespace
}  // namespace fsedeclip
