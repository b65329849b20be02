// SPDX-License-Identifier: LGPL-2.1-or-later
// A program as it was compiled for version 1.0.0, run with today's shared library.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "fsedeclip/declipper.h"

namespace fsedeclip {
namespace {

static_assert(kRateHzRange.max == 192000, "This is not the released header");

// Each refusal shows that the library finds that field, and numbers its error, as it did.
TEST(ReleasedHeader, EveryFieldAndErrorIsWhereItWas) {
  struct Case {
    Config config;
    Error error;
    const char* name;
  };
  const std::vector<Case> cases{
      {{}, Error::kNone, "no error"},
      {{.rate_hz = 0}, Error::kRate, "rate"},
      {{.channels = 0}, Error::kChannels, "channels"},
      {{.method = static_cast<Method>(-1)}, Error::kMethod, "method"},
      {{.lookahead_ms = 0}, Error::kLookahead, "lookahead"},
      {{.quality = -1}, Error::kQuality, "quality"},
      {{.threads = -1}, Error::kThreads, "threads"},
      {{.fse = {.gamma = -1}}, Error::kFseGamma, "fse-gamma"},
      {{.fse = {.rho = -1}}, Error::kFseRho, "fse-rho"},
      {{.fse = {.delta = -1}}, Error::kFseDelta, "fse-delta"},
      {{.fse = {.support = -1}}, Error::kFseSupport, "fse-support"},
      {{.fse = {.fft_size = -1}}, Error::kFseFftSize, "fse-fft-size"},
      {{.fse = {.iterations = -1}}, Error::kFseIterations, "fse-iterations"},
      {{.controls = {.threshold = -1}}, Error::kThreshold, "threshold"},
      {{.controls = {.negative_threshold = -1}}, Error::kNegativeThreshold, "negative-threshold"},
      {{.controls = {.sensitivity = -1}}, Error::kSensitivity, "sensitivity"},
      {{.controls = {.max_peak = -1}}, Error::kMaxPeak, "max-peak"},
      {{.controls = {.gain_db = 99}}, Error::kGain, "gain"},
      {{.controls = {.monitor = static_cast<Monitor>(-1)}}, Error::kMonitor, "monitor"},
  };
  for (const Case& each : cases) {
    EXPECT_EQ(Validate(each.config), each.error) << each.name;
    EXPECT_EQ(Declipper().Configure(each.config), each.error) << each.name;
    EXPECT_NE(std::string(Describe(each.error)).find(each.name), std::string::npos) << each.name;
  }
}

template <typename Sample>
std::vector<Sample> ClippedTone(Declipper& declipper) {
  std::vector<Sample> audio(1600);
  for (std::size_t i = 0; i < audio.size(); ++i) {
    const double phase = 2 * std::numbers::pi * static_cast<double>(i) / 160;
    audio[i] = static_cast<Sample>(std::clamp(1.2 * std::sin(phase), -1.0, 1.0));
  }
  EXPECT_EQ(declipper.Push(audio), audio.size());
  declipper.Drain();
  EXPECT_EQ(declipper.Pull(audio), audio.size());
  return audio;
}

TEST(ReleasedHeader, RepairsAndReports) {
  const Config config{.rate_hz = 16000, .limiter = false, .controls = {.threshold = 1}};
  Declipper configured;
  ASSERT_EQ(configured.Configure(config), Error::kNone);
  Declipper declipper(std::move(configured));
  EXPECT_EQ(declipper.latency_frames(), 1024U);
  EXPECT_EQ(LatencyFrames(config), 1024U);
  EXPECT_NEAR(std::ranges::max(ClippedTone<float>(declipper)), 1.2, 0.1);

  const Statistics statistics = declipper.statistics();
  EXPECT_EQ(statistics.frames, 1600U);
  EXPECT_EQ(statistics.samples_clipped, 580U);
  EXPECT_EQ(statistics.samples_repaired, 580U);
  EXPECT_EQ(statistics.runs_repaired, 20U);
  EXPECT_EQ(statistics.runs_left_alone, 0U);
  EXPECT_EQ(statistics.failed_solves, 0U);
  EXPECT_NEAR(statistics.restored_peak, 1.2, 0.1);
  EXPECT_EQ(statistics.gain_reduction_db, 0);
  EXPECT_NEAR(declipper.levels(0).positive, 1, 1e-4);
  EXPECT_NEAR(declipper.levels(0).negative, -1, 1e-4);

  declipper.Reset();
  declipper.ResetStatistics();
  configured = std::move(declipper);
  ASSERT_EQ(configured.SetControls({.bypass = true}), Error::kNone);
  EXPECT_EQ(std::ranges::max(ClippedTone<double>(configured)), 1);
}

}  // namespace
}  // namespace fsedeclip
