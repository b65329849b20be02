// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/limiter.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <random>

#include "fsedeclip/settings.h"
#include "output/peak_control.h"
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

double LevelDb(const Signal& signal, const Signal& reference) {
  const auto energy = [](const Signal& x) {
    return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
  };
  return 10 * std::log10(energy(signal) / energy(reference));
}

// The limiter's gain for each frame of a mono input, read from a second channel that is constant.
Signal GainsFor(const Signal& input) {
  constexpr float kProbe = 0x1p-10F;
  const Config config{.rate_hz = kRateHz, .channels = 2, .controls = {.threshold = 1}};
  const Signal output = Declip(config, Interleaved({input, Signal(input.size(), kProbe)}));
  return Scaled(ChannelOf(output, 1, 2), 1 / kProbe);
}

TEST(Limiter, ReturnsAtTheReleaseThatIsSetAndThenLeavesTheAudioAlone) {
  constexpr float kQuiet = 0.25F;
  Signal input = Clipped(Scaled(Speech(kRateHz, 0.5, 3), 3), 1);
  input.resize(std::size_t{6} * kRateHz, kQuiet);
  for (const double release : {3.0, 10.0}) {
    Settings settings({.rate_hz = kRateHz, .controls = {.threshold = 1}});
    ASSERT_EQ(settings.Set("limiter-release", release), Error::kNone);
    Declipper declipper;
    ASSERT_EQ(declipper.Configure(settings), Error::kNone);
    const Signal output = Process(declipper, 1, input);
    EXPECT_LT(Peak(output), 1);
    const double rise_db = 20 * std::log10(output[kRateHz * 8 / 10] / output[kRateHz * 6 / 10]);
    EXPECT_NEAR(rise_db, 0.2 * release, 0.01);
    EXPECT_EQ(output.back(), kQuiet);
  }
}

TEST(Limiter, KeepsMostOfTheLevelUnderDenseClipping) {
  const Signal input = Clipped(Scaled(Speech(kRateHz, 1.5, 3), 8), 1);
  for (const int lookahead_ms : {10, 64}) {
    const Signal output = Declip(
        {.rate_hz = kRateHz, .lookahead_ms = lookahead_ms, .controls = {.threshold = 1}}, input);
    EXPECT_LT(Peak(output), 1);
    EXPECT_GT(LevelDb(output, input), -4) << lookahead_ms;
  }
}

TEST(Limiter, DoesNotModulateASteadyTone) {
  const Signal gains = GainsFor(Clipped(Sine(kRateHz, 1, 100, 2), 1));
  const auto [low, high] = std::ranges::minmax(std::span(gains).subspan(kRateHz / 4, kRateHz / 2));
  EXPECT_NEAR(low, 0.5, 0.05);
  EXPECT_LT(high / low, 1.02);
}

TEST(Limiter, HoldsFloatAudioAboveFullScaleToItsOwnClipLevel) {
  const auto declip = [](double scale) {
    return Declip({.rate_hz = kRateHz, .controls = {.threshold = scale}},
                  Scaled(Overdriven(), scale));
  };
  for (const double scale : {2.0, 32.0}) {
    EXPECT_GT(SnrDb(Scaled(declip(1), scale), declip(scale)), 40) << scale;
  }
}

// Runs the peak control alone on one channel, of which every sample is corrected by its offset.
Signal GainsForCorrection(const Signal& input, const Signal& offsets) {
  constexpr Frame kHop = 16;
  constexpr Frame kLookahead = 64;
  const Frame frames = std::ssize(input);
  Input exact(2 * frames);
  exact.Append(input.data(), 1, frames);
  Repair repair(2 * frames);
  repair.statuses.ExtendWith(frames, Repair::Status::kRepaired);
  repair.damaged_end = frames;
  for (Frame frame = 0; frame < frames; ++frame)
    repair.values[frame] = input[frame] + offsets[frame];
  const std::array channels{RepairedChannel{exact, repair}};
  Fader gain(kRateHz, frames);
  gain.SetTarget(1);
  PeakControl control({{.rate_hz = kRateHz}}, kLookahead, frames);
  for (Frame end = kHop; end <= frames; end += kHop) {
    control.Accept(channels, {0, end - kHop, end, frames, frames, frames}, gain);
  }
  Signal gains;
  for (Frame frame = 0; frame < control.ready_end(); ++frame) gains.push_back(control.Gain(frame));
  return gains;
}

TEST(Limiter, TurnsALongCorrectionDownOnlyAroundItsPeak) {
  constexpr std::size_t kPeak = kRateHz / 4 + 40;
  Signal offsets(kRateHz, 0.01F);
  offsets[kPeak] = 1.5;
  const Signal gains = GainsForCorrection(Sine(kRateHz, 1, 100, 0.5), offsets);
  EXPECT_NEAR(gains[kPeak], 0.494, 1e-3);
  EXPECT_EQ(gains[kPeak - kRateHz / 200], 1);
  EXPECT_EQ(gains[kPeak + kRateHz / 10], 1);
}

TEST(Limiter, ACodecsOvershootDoesNotLiftTheCeiling) {
  const Signal input = Sine(kRateHz, 0.5, 100, 1.1);
  const Signal gains = GainsForCorrection(input, Scaled(input, 0.5));
  EXPECT_NEAR(gains[kRateHz / 4] * 1.65, 0.988, 1e-3);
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
