// SPDX-License-Identifier: LGPL-2.1-or-later
// Sound that is much faster or much slower than a voice.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "treatments.h"

namespace fsedeclip::test {
namespace {

TEST(BlockLength, FollowsBirdsong) {
  for (std::uint32_t seed = 1; seed <= 3; ++seed) {
    const Signal song = Scaled(Birdsong(kRateHz, 1, seed), 1.5);
    for (const int lookahead_ms : {64, 10}) {
      EXPECT_GT(GainDb(song, Rounded(song, 16), {.lookahead_ms = lookahead_ms}), 10) << seed;
    }
  }
}

// The same song, eight times as fast and high.
TEST(BlockLength, FollowsABatAtItsOwnRate) {
  const Signal calls = Scaled(Birdsong(24000, 2, 4), 1.8);
  EXPECT_GT(GainDb(calls, Rounded(calls, 16), {.rate_hz = 192000}), 10);
}

TEST(Wind, LeavesTheVoiceAboveItNoWorse) {
  const Signal voice = Scaled(Speech(kRateHz, 2, 1), 0.5);
  const auto above_the_wind = [](const Signal& signal) { return WithLowCut(signal, 4, 150); };
  for (const double gust_hz : {2.0, 5.0, 9.0, 15.0}) {
    const Signal clean = Mixed(voice, Sine(kRateHz, 2, gust_hz, 3));
    const Signal clipped = Rounded(clean, 16);
    EXPECT_GE(SnrDb(above_the_wind(clean), above_the_wind(Repaired(clipped))),
              SnrDb(above_the_wind(clean), above_the_wind(clipped)))
        << gust_hz;
  }
}

}  // namespace
}  // namespace fsedeclip::test
