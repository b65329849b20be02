// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/limiter.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;

Signal Overdriven() { return Clipped(Scaled(Speech(kRateHz, 1.5, 3), 2), 1); }

TEST(Limiter, NeverExceedsTheAllowedGainAndEndsAtExactlyOne) {
  for (const Frame lookahead : {1, 5, 64}) {
    std::mt19937 random(1);
    Signal allowed(kRateHz, 1);
    for (int peak = 0; peak < 60; ++peak) {
      allowed[random() % (kRateHz / 2)] = std::uniform_real_distribution(0.1F, 1.0F)(random);
    }
    Signal gains = allowed;
    Limiter limiter(kRateHz, lookahead);
    limiter.Smooth(gains);

    for (std::size_t i = lookahead; i < gains.size(); ++i) {
      ASSERT_LE(gains[i], allowed[i - lookahead]) << i;
      ASSERT_LE(std::abs(gains[i] - gains[i - 1]), 2.0F / static_cast<float>(lookahead)) << i;
    }
    EXPECT_EQ(gains.back(), 1);
    EXPECT_TRUE(limiter.idle());
  }
}

TEST(Limiter, KeepsRestoredPeaksUnderFullScaleWithoutFlatteningThem) {
  for (const int lookahead_ms : {10, 64}) {
    const Signal output =
        Declip({.rate_hz = kRateHz, .lookahead_ms = lookahead_ms, .controls = {.threshold = 1}},
               Overdriven());
    EXPECT_LT(Peak(output), 1);
    for (std::size_t i = 3; i < output.size(); ++i) {
      const auto [low, high] = std::ranges::minmax(std::span(output).subspan(i - 3, 4));
      ASSERT_TRUE(std::abs(low) < 0.9F || high - low > 1e-3F) << lookahead_ms << " ms, frame " << i;
    }
  }
}

TEST(Limiter, WhenOffKeepsPeaksAboveOne) {
  const Config config{.rate_hz = kRateHz, .limiter = false, .controls = {.threshold = 1}};
  EXPECT_NEAR(Peak(Declip(config, Overdriven())), 2, 0.3);
}

TEST(Limiter, TurnsAllChannelsDownTogetherAndOnlyNearARepair) {
  Signal loud = Overdriven();
  loud.resize(2 * loud.size());
  const Signal steady(loud.size(), 0.25F);
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.rate_hz = kRateHz, .channels = 2, .controls = {.threshold = 1}}),
            Error::kNone);
  const Signal followed = ChannelOf(Process(declipper, 2, Interleaved({loud, steady})), 1, 2);

  const Statistics statistics = declipper.statistics();
  const double lowest_gain = std::ranges::min(followed) / 0.25;
  EXPECT_NEAR(lowest_gain * statistics.restored_peak, 0.95, 0.05);
  EXPECT_NEAR(statistics.gain_reduction_db, -20 * std::log10(lowest_gain), 1e-4);
  const auto recovered = followed.begin() + kRateHz * 17 / 10;
  EXPECT_TRUE(std::all_of(recovered, followed.end(), [](float x) { return x == 0.25F; }));
}

TEST(Limiter, LeavesLoudAudioThatWasNotRepaired) {
  const Signal hot = Scaled(Music(kRateHz, 1, 2), 3);
  EXPECT_EQ(Declip({.rate_hz = kRateHz}, hot), hot);
}

TEST(Limiter, CatchesPeaksThatTheGainRaised) {
  const Config config{.rate_hz = kRateHz, .controls = {.gain_db = 6}};
  EXPECT_NEAR(Peak(Declip(config, Music(kRateHz, 1, 2))), 0.98, 0.02);
}

}  // namespace
}  // namespace fsedeclip::test
