// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "stepper.h"
#include "treatments.h"

namespace fsedeclip::test {
namespace {

TopProfile ProfileOfHighestTop(const Signal& signal, int rate_hz) {
  RingBuffer<float> ring(std::ssize(signal));
  std::ranges::copy(signal, ring.Extend(std::ssize(signal)).begin());
  const auto peak = std::max_element(signal.begin() + rate_hz / 50, signal.end() - rate_hz / 200);
  return {ring, peak - signal.begin(), rate_hz};
}

TEST(TopProfile, TellsACutTopUnderNoiseFromARoundOneAtAnyRate) {
  for (const int rate_hz : {16000, 48000, 192000}) {
    const Signal tone = Sine(rate_hz, 0.04, 200, 1);
    const Signal noise = Noise(tone.size(), 0.001, 1);
    EXPECT_GT(ProfileOfHighestTop(Mixed(Clipped(tone, 0.8F), noise), rate_hz).squareness,
              ProfileOfHighestTop(Mixed(tone, noise), rate_hz).squareness + 1)
        << rate_hz;
  }
}

TEST(TopProfile, DependsNeitherOnTheLevelNorOnTheSign) {
  const Signal music = Music(kRateHz, 0.1, 1);
  const auto profile_at = [&](float gain) {
    RingBuffer<float> ring(std::ssize(music));
    std::ranges::copy(Scaled(music, gain), ring.Extend(std::ssize(music)).begin());
    const auto peak = std::max_element(music.begin() + 1000, music.end() - 1000);
    return TopProfile(ring, peak - music.begin(), kRateHz).figures;
  };
  EXPECT_EQ(profile_at(1), profile_at(-1.0F / 64));
}

float HighestOdds(const Signal& signal) {
  float highest = Ceiling::kNoOdds;
  ForEachStep(signal, {}, [&](const ChannelStages& stages, Frame) {
    highest = std::max(highest, stages.ceiling.ceiling().fresh_odds);
  });
  return highest;
}

TEST(CeilingStage, TellsClippingFromCleanSoundAfterACodec) {
  for (const Signal& sound : {Music(kRateHz, 4, 1), Speech(kRateHz, 4, 2)}) {
    EXPECT_GT(HighestOdds(TransformCoded(Clipped(sound, 0.6F), -40)), 2);
    EXPECT_LT(HighestOdds(TransformCoded(sound, -40)), 0);
  }
}

TEST(CeilingStage, DoesNotTakeLimitedMusicForClipped) {
  EXPECT_LT(HighestOdds(TransformCoded(Limited(Music(kRateHz, 4, 1), 0.6F), -40)), 0);
}

TEST(CeilingStage, LeavesFlatClippingToThePlateaus) {
  EXPECT_LT(HighestOdds(Clipped(Speech(kRateHz, 4, 2), 0.4F)), 0);
}

TEST(CeilingStage, StopsWakingTheNetworkOnceAThresholdIsSet) {
  const Signal rough = TransformCoded(Clipped(Music(kRateHz, 3, 1), 0.6F), -40);
  Engine engine({Config{.rate_hz = kRateHz, .threads = 1}});
  const ChannelStages& stages = engine.channels()[0];
  Signal output(engine.timing().hop_frames);
  Tick awake_end = 0;
  for (std::span<const float> rest = rough; rest.size() >= output.size();) {
    rest = rest.subspan(engine.Push(rest.first(output.size())));
    engine.Pull(std::span(output));
    if (awake_end == 0 && stages.ceiling.ceiling().fresh_odds > 2) {
      engine.SetControls({.threshold = 0.9});
      awake_end = stages.network.output().awake_end;
    }
  }
  ASSERT_GT(awake_end, 0);
  EXPECT_LT(stages.network.output().awake_end, awake_end + 100);
}

TEST(CeilingStage, ForgetsInAPause) {
  const Signal rough = TransformCoded(Clipped(Music(kRateHz, 2, 1), 0.6F), -40);
  float last_odds = 0;
  ForEachStep(Joined(rough, Signal(kRateHz)), {}, [&](const ChannelStages& stages, Frame) {
    last_odds = stages.ceiling.ceiling().highest_odds;
  });
  EXPECT_EQ(last_odds, Ceiling::kNoOdds);
}

}  // namespace
}  // namespace fsedeclip::test
