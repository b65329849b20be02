// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "damage/pile_kernel.h"
#include "stepper.h"
#include "treatments.h"

namespace fsedeclip::test {
namespace {

const LowCut& Nearest(const LowCuts& low_cuts, int order, double corner_hz) {
  // Of equals, the last is undone deepest.
  return *std::min_element(
      low_cuts.list.rbegin(), low_cuts.list.rend(), [&](const auto& a, const auto& b) {
        const auto distance = [&](const auto& one) {
          return 1000 * std::abs(one.order - order) + std::abs(one.corner_hz - corner_hz);
        };
        return distance(a) < distance(b);
      });
}

TEST(Ladder, UndoesAButterworthFilterAndRedoesItExactly) {
  const Signal tones = Mixed(Sine(kRateHz, 1, 150, 0.5), Sine(kRateHz, 1, 410, 0.5));
  const LowCuts low_cuts(kRateHz);
  const auto& low_cut = Nearest(low_cuts, 2, 120);
  const Signal filtered = WithLowCut(tones, 2, low_cut.corner_hz);
  Ladder undoing(kRateHz);
  Ladder redoing(kRateHz);
  const Signal undone =
      Mapped(filtered, [&](double x) { return undoing.Undo(x, low_cut.weights); });
  const Signal redone = Mapped(undone, [&](double x) { return redoing.Redo(x, low_cut.weights); });
  const auto settled = [](const Signal& signal) { return std::span(signal).last(kRateHz / 2); };
  EXPECT_GT(SnrDb(settled(tones), settled(undone)), SnrDb(settled(tones), settled(filtered)) + 20);
  EXPECT_GT(SnrDb(filtered, redone), 120);
}

TEST(RepairStage, EndsTheTailOfALowCutInExactZeros) {
  const Signal clipped = Joined(Clipped(Speech(kRateHz, 1, 1), 0.3F), Noise(kRateHz, 0.01, 2));
  const Signal damaged = WithLowCut(clipped, 2, 150);
  const Signal output = Repaired(damaged);
  ASSERT_GT(CountChanged(damaged, output), kRateHz / 4);
  const auto tail = [](const Signal& signal) { return std::span(signal).last(kRateHz / 2); };
  EXPECT_EQ(CountChanged(tail(damaged), tail(output)), 0U);
}

TEST(PileKernels, MatchPlainCodeOnEveryTarget) {
  const LowCuts low_cuts(kRateHz);
  const Signal values = Noise(kPileCells * (1 + kRungs), 0.3, 1);
  PileCells cells;
  for (std::size_t i = 0; i < values.size(); ++i) cells[i % kPileCells][i / kPileCells] = values[i];
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    LowCuts::Values piles;
    MeasurePiles(cells, low_cuts, piles);
    for (std::size_t index = 0; index < low_cuts.list.size(); index += 37) {
      std::vector<double> undone;
      const Rungs& weights = low_cuts.list[index].weights;
      for (const auto& cell : cells) {
        undone.push_back(
            std::inner_product(weights.begin(), weights.end(), &cell[1], double{cell[0]}));
      }
      const auto [lowest, highest] = std::ranges::minmax(undone);
      double sum = 0;
      for (const double value : undone)
        sum += std::pow(2 * (value - lowest) / (highest - lowest) - 1, 16);
      EXPECT_NEAR(piles[index] * (highest - lowest) / sum, 1, 1e-3) << hwy::TargetName(target);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

// The low cut that is undone at the end of a stream, and the frame from which one was.
std::pair<LowCut, Frame> Found(const Signal& signal) {
  std::pair<LowCut, Frame> found;
  ForEachStep(signal, {}, [&](const ChannelStages& stages, Frame end) {
    found.first = stages.damage.finder().low_cut();
    if (found.second == 0 && stages.low_cut.waveform().undone_end > 0) found.second = end;
  });
  return found;
}

TEST(LowCutFit, FindsTheFilterWithinASyllable) {
  const Signal clipped = Clipped(Speech(kRateHz, 1.5, 1), 0.3F);
  for (const double corner_hz : {70, 150, 300}) {
    const auto [low_cut, since] = Found(WithLowCut(clipped, 2, corner_hz));
    // A filter that is not undone to the bottom is made up for by a higher corner.
    EXPECT_GT(low_cut.corner_hz, 0.8 * corner_hz);
    EXPECT_LT(low_cut.corner_hz, 1.5 * corner_hz);
    EXPECT_GT(since, 0);
    EXPECT_LT(since, kRateHz / 5) << corner_hz;
  }
}

TEST(LowCutStage, AlsoUndoesAFilterInThePendingAudioThatFoundIt) {
  const Signal damaged = WithLowCut(Clipped(Speech(kRateHz, 1.5, 1), 0.3F), 2, 150);
  const Timing timing = Engine({}).timing();
  Frame undone_frames = 0;
  ForEachStep(damaged, {}, [&](const ChannelStages& stages, Frame end) {
    const Waveform& waveform = stages.low_cut.waveform();
    if (undone_frames > 0 || waveform.undone_end == 0) return;
    undone_frames = end - waveform.revised_begin;
    const Frame redone = waveform.revised_begin + timing.hop_frames;
    EXPECT_NE(waveform.samples[redone], damaged[redone]);
  });
  EXPECT_GT(undone_frames, 2 * timing.hop_frames);
  EXPECT_LE(undone_frames, timing.hop_frames + timing.pending_frames);
}

TEST(LowCutFit, FindsNoneWhereThereIsNone) {
  const Signal clipped = Clipped(Speech(kRateHz, 1.5, 1), 0.3F);
  EXPECT_EQ(Found(Mixed(clipped, Noise(clipped.size(), 0.003, 2))).second, 0);
}

// A vowel that looks hurt starts a search, but for under a second.
TEST(LowCutStage, MostlyRestsOnCleanAudio) {
  int steps = 0;
  int busy_steps = 0;
  ForEachStep(WithLowCut(Joined(Speech(kRateHz, 5, 1), Music(kRateHz, 5, 2)), 2, 100), {},
              [&](const ChannelStages& stages, Frame end) {
                ++steps;
                busy_steps += static_cast<int>(stages.low_cut.waveform().ladder_end == end);
              });
  EXPECT_LT(busy_steps, steps / 3);
}

}  // namespace
}  // namespace fsedeclip::test
