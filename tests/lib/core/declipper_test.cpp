// SPDX-License-Identifier: LGPL-2.1-or-later
#include "fsedeclip/declipper.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

TEST(Declipper, NamesTheSettingThatItRefuses) {
  struct Case {
    Config config;
    Error error;
    const char* name;
  };
  const std::vector<Case> cases{
      {{.rate_hz = 3999}, Error::kRate, "rate"},
      {{.rate_hz = 768001}, Error::kRate, "rate"},
      {{.channels = 65}, Error::kChannels, "channels"},
      {{.lookahead_ms = 4}, Error::kLookahead, "lookahead"},
      {{.quality = 11}, Error::kQuality, "quality"},
      {{.threads = -1}, Error::kThreads, "threads"},
      {{.fse = {.gamma = 2}}, Error::kFseGamma, "fse-gamma"},
      {{.fse = {.rho = 1.1}}, Error::kFseRho, "fse-rho"},
      {{.fse = {.delta = -1}}, Error::kFseDelta, "fse-delta"},
      {{.fse = {.support = 0}}, Error::kFseSupport, "fse-support"},
      {{.fse = {.support = 1024}}, Error::kFseFftSize, "fse-fft-size"},
      {{.fse = {.iterations = 0}}, Error::kFseIterations, "fse-iterations"},
      {{.controls = {.threshold = kNan}}, Error::kThreshold, "threshold"},
      {{.controls = {.negative_threshold = -0.5}}, Error::kNegativeThreshold, "negative-threshold"},
      {{.controls = {.sensitivity = 2}}, Error::kSensitivity, "sensitivity"},
      {{.controls = {.max_peak = -1}}, Error::kMaxPeak, "max-peak"},
      {{.controls = {.gain_db = 25}}, Error::kGain, "gain"},
  };
  for (const Case& bad : cases) {
    EXPECT_EQ(Declipper().Configure(bad.config), bad.error) << bad.name;
    EXPECT_THAT(Describe(bad.error), testing::HasSubstr(bad.name));
  }
}

TEST(Declipper, MovesNothingUntilConfigured) {
  Declipper declipper;
  Signal audio(10);
  declipper.Drain();
  EXPECT_EQ(declipper.Push(audio), 0U);
  EXPECT_EQ(declipper.Pull(audio), 0U);
  EXPECT_EQ(declipper.SetControls({}), Error::kNotConfigured);
}

TEST(Declipper, PassesDoublesThatNoFloatCanHold) {
  const std::vector<double> input{0.1, -0.0, 1e-310, 1e300, -1e-50};
  std::vector<double> output(input.size());
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({}), Error::kNone);
  ASSERT_EQ(declipper.Push(input), input.size());
  declipper.Drain();
  ASSERT_EQ(declipper.Pull(output), input.size());
  EXPECT_EQ(output, input);
  EXPECT_TRUE(std::signbit(output[1]));
}

TEST(Declipper, CountsWhatItRepaired) {
  const Signal clipped = Clipped(Sine(kRateHz, 1, 100, 1), 0.8F);
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.rate_hz = kRateHz, .controls = {.threshold = 0.8}}),
            Error::kNone);
  Process(declipper, 1, clipped);

  const Statistics statistics = declipper.statistics();
  const auto on_rail = std::ranges::count_if(clipped, [](float x) { return std::abs(x) == 0.8F; });
  EXPECT_EQ(statistics.frames, clipped.size());
  EXPECT_EQ(statistics.samples_clipped, static_cast<std::uint64_t>(on_rail));
  EXPECT_EQ(statistics.samples_repaired, statistics.samples_clipped);
  EXPECT_EQ(statistics.runs_repaired, 200U);
  EXPECT_EQ(statistics.runs_left_alone, 0U);
  EXPECT_NEAR(statistics.restored_peak, 1, 0.02);
  EXPECT_NEAR(declipper.levels(0).positive, 0.8, 1e-6);
  EXPECT_NEAR(declipper.levels(0).negative, -0.8, 1e-6);
  declipper.ResetStatistics();
  EXPECT_EQ(declipper.statistics().frames, 0U);
}

TEST(Declipper, LeavesAPlateauAloneThatOutlastsTheLookahead) {
  const Signal clipped = Clipped(Sine(kRateHz, 1, 5, 1), 0.5F);
  for (const int lookahead_ms : {5, 10, 64}) {
    Declipper declipper;
    ASSERT_EQ(
        declipper.Configure(
            {.rate_hz = kRateHz, .lookahead_ms = lookahead_ms, .controls = {.threshold = 0.5}}),
        Error::kNone);
    EXPECT_EQ(Process(declipper, 1, clipped), clipped) << lookahead_ms << " ms";
    EXPECT_EQ(declipper.statistics().runs_left_alone, 10U);
  }
}

TEST(Declipper, AnEarlierStreamLeavesNoTraceBesideAPlateauLeftAlone) {
  const Config config{.rate_hz = kRateHz, .controls = {.threshold = 0.3}};
  Signal input = Clipped(Music(kRateHz, 0.5, 1), 0.3F);
  std::fill_n(&input[100], 600, 0.3F);
  Declipper used;
  ASSERT_EQ(used.Configure(config), Error::kNone);
  Process(used, 1, Clipped(Music(kRateHz, 0.5, 2), 0.3F));
  EXPECT_EQ(Process(used, 1, input), Declip(config, input));
}

TEST(Declipper, RebuildsSamplesThatAreNotFiniteAndZeroesALongStretch) {
  const Signal clean = Music(kRateHz, 1, 1);
  Signal damaged = clean;
  std::fill_n(&damaged[4100], 5, std::numeric_limits<float>::quiet_NaN());
  damaged[5000] = -std::numeric_limits<float>::infinity();
  std::fill_n(&damaged[10000], 2000, std::numeric_limits<float>::quiet_NaN());

  const Signal output = Declip({.rate_hz = kRateHz}, damaged);
  for (std::size_t i = 0; i < clean.size(); ++i) {
    const float expected = i >= 10000 && i < 12000 ? 0 : clean[i];
    ASSERT_NEAR(output[i], expected, std::isfinite(damaged[i]) ? 0 : 0.01) << i;
  }
}

}  // namespace
}  // namespace fsedeclip::test
