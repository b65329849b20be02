// SPDX-License-Identifier: LGPL-2.1-or-later
// The records of the stages that find exact damage, and what the solver is handed for it.
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "stepper.h"
#include "treatments.h"

namespace fsedeclip::test {
namespace {

// Calls visit(records, frame) for each frame as it goes out, after the first half second.
template <typename Visit>
void ForEachFinalFrame(const Signal& signal, const Visit& visit) {
  const Timing timing = Engine({}).timing();
  ForEachStep(signal, {}, [&](const ChannelStages& stages, Frame end) {
    const Frame final_end = end - timing.pending_frames - timing.hop_frames;
    for (Frame frame = final_end - timing.hop_frames; frame < final_end; ++frame) {
      if (frame >= kRateHz / 2) visit(stages.records(), frame);
    }
  });
}

TEST(UnwrapStage, HandsOnTheWholePeaksAndMarksWhatItMoved) {
  const Signal loud = Scaled(Speech(kRateHz, 2, 1), 1.5);
  const Signal wrapped = Mapped(loud, [](double x) { return x - 2 * std::round(x / 2); });
  int moved = 0;
  ForEachFinalFrame(wrapped, [&](const SolvedRecords& records, Frame frame) {
    const bool is_moved = records.unwrapped.marks[frame] == Mark::kCorrected;
    ASSERT_EQ(is_moved, loud[frame] != wrapped[frame]) << frame;
    ASSERT_FLOAT_EQ(records.unwrapped.samples[frame], loud[frame]) << frame;
    moved += is_moved ? 1 : 0;
  });
  EXPECT_GT(moved, 100);
}

TEST(UnwrapStage, TellsOnceWhereAPauseBeginsAndOnceWhereItEnds) {
  const Signal tone = Sine(kRateHz, 1, 200, 0.5);
  std::vector<double> seconds;
  ForEachStep(Joined(Joined(tone, Sine(kRateHz, 2, 200, 0.005)), tone), {},
              [&](const ChannelStages& stages, Frame end) {
                if (stages.unwrap.unwrapped().has_paused)
                  seconds.push_back(static_cast<double>(end) / kRateHz);
              });
  ASSERT_EQ(seconds.size(), 2U);
  EXPECT_NEAR(seconds[0], 1.8, 0.05);
  EXPECT_NEAR(seconds[1], 3, 0.05);
}

TEST(PlateauStage, MarksExactlyTheSamplesOnTheLevelAndTheSolverRebuildsThose) {
  constexpr float kLevel = 0.4F;
  const Signal clipped = Clipped(Speech(kRateHz, 2, 1), kLevel);
  int marked = 0;
  ForEachFinalFrame(clipped, [&](const SolvedRecords& records, Frame frame) {
    const bool is_on_level = std::abs(clipped[frame]) == kLevel;
    ASSERT_EQ(records.plateaus.marks[frame],
              is_on_level ? ClippedMark(clipped[frame]) : Mark::kValid)
        << frame;
    ASSERT_EQ(records.solution.outcomes[frame] == Outcome::kRebuilt, is_on_level) << frame;
    marked += is_on_level ? 1 : 0;
  });
  EXPECT_GT(marked, 1000);
}

}  // namespace
}  // namespace fsedeclip::test
