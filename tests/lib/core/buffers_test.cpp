// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "core/held_peak.h"
#include "core/marks.h"
#include "core/ring_buffer.h"
#include "core/sparse_buffer.h"
#include "input/input.h"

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

TEST(RingBuffer, ThatRestsStillForgetsItsLastOtherValue) {
  RingBuffer<int> ring(4);
  Frame written = -10;
  while (ring.end() < 60) {
    ring.ExtendWith(3, 0, written + 1);
    if (ring.end() % 21 == 0) ring[written = ring.end() - 2] = 7;
    for (Frame frame = ring.end() - 4; frame < ring.end(); ++frame) {
      ASSERT_EQ(ring[frame], frame == written ? 7 : 0) << frame;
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

TEST(Marks, ListTheirRuns) {
  Marks marks(64);
  marks.Extend(40);
  marks.Set(3, 20, Mark::kClippedHigh);
  marks.Set(20, Mark::kClippedLow);
  marks.Set(30, Mark::kNotFinite);
  marks.Set(3, Mark::kValid);

  std::vector<std::pair<Frame, Frame>> runs;
  marks.ForEachRun(0, 40, [&](Frame begin, Frame end) { runs.emplace_back(begin, end); });
  EXPECT_THAT(runs, ElementsAre(Pair(4, 20), Pair(20, 21), Pair(30, 31)));
  EXPECT_EQ(marks.ClippedShare(0, 40), 17.0F / 40);
}

TEST(Clamp, LetsTheBoundWinOverTheLargestPeak) {
  EXPECT_EQ(Clamp(0.4F, Mark::kClippedHigh, 0.5F), 0.5F);
  EXPECT_EQ(Clamp(-3, Mark::kClippedLow, -0.5F, 2), -2);
  EXPECT_EQ(Clamp(3, Mark::kClippedHigh, 1.5F, 1), 1.5F);
  EXPECT_EQ(Clamp(-3, Mark::kNotFinite, 0, 1), -1);
}

TEST(HeldPeak, ForgetsAValueOnceSoManyOthersHaveComeOrBeenSkipped) {
  HeldPeak held(4);
  EXPECT_EQ(held.Add(0, 3), 3);
  EXPECT_EQ(held.Add(2, 2), 3);
  EXPECT_EQ(held.Add(4, 1), 2);
  EXPECT_EQ(held.Add(100, 0.5F), 0.5F);
}

TEST(Input, ZeroesAndMarksASampleThatIsNotFinite) {
  const std::array values{0.5, std::numeric_limits<double>::infinity(), 1e300};
  Input input(4);
  input.Append(values.data(), 1, 3);
  EXPECT_THAT((std::array{input.exact[0], input.exact[1], input.exact[2]}),
              ElementsAre(0.5, 0, 1e300));
  EXPECT_THAT((std::array{input.marks[0], input.marks[1], input.marks[2]}),
              ElementsAre(Mark::kValid, Mark::kNotFinite, Mark::kValid));
}

}  // namespace
}  // namespace fsedeclip
