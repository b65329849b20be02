// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "stepper.h"
#include "treatments.h"

namespace fsedeclip::test {
namespace {

using Verdict = DamageModel::Verdict;

TEST(ClipLevel, FollowsItsSamplesAndShrugsOffAStrayOne) {
  ClipLevel level;
  const Signal noise = Noise(400, 0.004, 1);
  for (std::size_t i = 0; i < noise.size(); ++i) level.Add(i == 380 ? 0 : 0.4F + noise[i]);
  EXPECT_NEAR(level.level(), 0.4, 0.002);
  EXPECT_NEAR(level.spread(), 0.01, 0.003);
  for (const float sample : noise) level.Add(0.36F + sample);
  EXPECT_NEAR(level.level(), 0.36, 0.005);
}

TEST(ClearingMeter, IsPositiveForATrueRepairAndNegativeForAFalseOne) {
  const Signal tone = Sine(kNetRateHz, 0.032, 310, 1);
  const Signal clipped = Clipped(tone, 0.6F);
  const auto clearing = [](const Signal& before, const Signal& after) {
    NetOutput net(1, 64);
    net.ExtendTo(32);
    for (Frame i = 0; i < ClearingMeter::kSamples; ++i) {
      net.audio[i] = before[i];
      net.lost[i] = after[i] - before[i];
    }
    return ClearingMeter(kNetRateHz).Measure(net, ClearingMeter::kSamples).clearing_nats;
  };
  EXPECT_GT(clearing(clipped, tone), 1);
  EXPECT_LT(clearing(tone, clipped), -0.7);
  EXPECT_NEAR(clearing(tone, tone), 0, 1e-3);
  // One figure that is not finite would stay in the verdict's memory.
  Signal click_at_the_edge(tone.size());
  click_at_the_edge[0] = 1;
  for (const Signal& before : {Scaled(tone, 1e-25), click_at_the_edge})
    EXPECT_TRUE(std::isfinite(clearing(before, Scaled(Noise(tone.size(), 1, 1), 20))));
}

TEST(Flatness, TellsACutTopUnderNoiseFromARoundOne) {
  for (const double frequency_hz : {60, 200, 700}) {
    const Signal tone = Sine(kRateHz, 0.018, frequency_hz, 1);
    const Signal noise = Noise(tone.size(), 0.001, 1);
    for (const float sign : {1.0F, -1.0F}) {
      EXPECT_LT(Flatness(Mixed(tone, noise), sign).coarse, 0.36) << frequency_hz;
      EXPECT_GT(Flatness(Mixed(Clipped(tone, 0.85F), noise), sign).coarse, 0.6) << frequency_hz;
    }
  }
}

// The model as it stands when the verdict is surest.
DamageModel ModelOf(const Signal& signal) {
  DamageModel surest;
  ForEachStep(signal, {}, [&](const ChannelStages& stages, Frame) {
    const DamageModel& model = stages.damage.damage().model;
    if (model.log_odds > surest.log_odds) surest = model;
  });
  return surest;
}

TEST(DamageStage, KeepsALevelAndACurveForEachSign) {
  const Signal tape = Mapped(Speech(kRateHz, 2, 1), [](double x) {
    return x > 0 ? 0.2 * std::tanh(x / 0.2) : std::max(x, -0.35);
  });
  const DamageModel model = ModelOf(Mixed(tape, Noise(tape.size(), 0.001, 2)));
  ASSERT_EQ(model.verdict, Verdict::kProven);
  EXPECT_NEAR(model.sides[0].level(), 0.2, 0.02);
  EXPECT_NEAR(model.sides[1].level(), 0.35, 0.01);
  EXPECT_GT(model.curves[0].strength, 0.3);  // The noise hides how strong it is.
  EXPECT_EQ(model.curves[1].strength, 0);
  EXPECT_TRUE(model.sides[1].IsSharp());
}

// A wrong curve would stretch the flanks of each plateau, and the solver its peak with them.
TEST(DamageStage, DropsACurveWherePlateausBegin) {
  const Signal voice = Speech(kRateHz, 2, 1);
  const Signal bent = Mapped(voice, [](double x) { return 0.3 * std::tanh(x / 0.3); });
  const Signal signal = Joined(bent, Clipped(voice, 0.29F));
  Frame curved_end = 0;
  ForEachStep(signal, {}, [&](const ChannelStages& stages, Frame end) {
    const auto& [upper, lower] = stages.damage.damage().model.curves;
    if (upper.strength > 0 || lower.strength > 0) curved_end = end;
  });
  EXPECT_GT(curved_end, std::ssize(bent) - kRateHz / 2);
  EXPECT_LT(curved_end, std::ssize(bent) + kRateHz / 4);
}

TEST(DamageStage, LeavesFlatClippingToThePlateaus) {
  for (const float level : {0.05F, 0.3F, 0.7F}) {
    EXPECT_NE(ModelOf(Clipped(Speech(kRateHz, 2, 1), level)).verdict, Verdict::kProven) << level;
  }
}

TEST(DamageStage, KeepsItsVerdictOverAPauseButNotOverALongSilence) {
  const Signal clipped = Clipped(Speech(kRateHz, 1, 1), 0.3F);
  const Signal signal =
      Joined(Mixed(clipped, Noise(clipped.size(), 0.003, 2)), Signal(12 * kRateHz));
  Frame proven_end = 0;
  ForEachStep(signal, {}, [&](const ChannelStages& stages, Frame end) {
    if (stages.damage.damage().model.verdict == Verdict::kProven) proven_end = end;
  });
  EXPECT_GT(proven_end, 4 * kRateHz);
  EXPECT_LT(proven_end, 12 * kRateHz);
}

// The shares and the certainty change from step to step, often in the middle of a peak.
TEST(RepairStage, IsNoRougherWhereStepsMeetThanElsewhere) {
  const Signal clipped = Clipped(Speech(kRateHz, 4, 1), 0.1F);
  const Signal damaged = Resampled(Resampled(clipped, kRateHz, 16000), 16000, kRateHz);
  const Timing timing = Engine({{.limiter = false}}).timing();
  const Signal output = Repaired(damaged);
  double at_seams = 0;
  double elsewhere = 0;
  for (Frame frame = 2; frame < std::ssize(output); ++frame) {
    const double bend = output[frame] - 2 * output[frame - 1] + output[frame - 2];
    ((frame + timing.pending_frames) % timing.hop_frames == 0 ? at_seams : elsewhere) +=
        bend * bend;
  }
  ASSERT_GT(CountChanged(damaged, output), damaged.size() / 4);
  EXPECT_LT(at_seams * static_cast<double>(timing.hop_frames), 2 * elsewhere);
}

}  // namespace
}  // namespace fsedeclip::test
