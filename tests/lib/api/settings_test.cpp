// SPDX-License-Identifier: LGPL-2.1-or-later
#include "fsedeclip/settings.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "signals.h"

namespace fsedeclip::test {
namespace {

using testing::HasSubstr;

TEST(Settings, EachNameReachesItsOwnField) {
  const std::map<std::string, std::pair<const char*, Config>> cases{
      {"method", {"fse", {.method = Method::kFse}}},
      {"threshold", {"0.1", {.controls = {.threshold = 0.1}}}},
      {"negative-threshold", {"0.25", {.controls = {.negative_threshold = 0.25}}}},
      {"sensitivity", {"1", {.controls = {.sensitivity = 1}}}},
      {"lookahead", {"500", {.lookahead_ms = 500}}},
      {"quality", {"0", {.quality = 0}}},
      {"max-peak", {"2", {.controls = {.max_peak = 2}}}},
      {"gain", {"-3.5", {.controls = {.gain_db = -3.5}}}},
      {"limiter", {"false", {.limiter = false}}},
      {"bypass", {"true", {.controls = {.bypass = true}}}},
      {"monitor", {"difference", {.controls = {.monitor = Monitor::kDifference}}}},
      {"n-threads", {"3", {.threads = 3}}},
      {"fse-gamma", {"0.5", {.fse = {.gamma = 0.5}}}},
      {"fse-rho", {"0.75", {.fse = {.rho = 0.75}}}},
      {"fse-delta", {"0", {.fse = {.delta = 0}}}},
      {"fse-support", {"10", {.fse = {.support = 10}}}},
      {"fse-fft-size", {"4096", {.fse = {.fft_size = 4096}}}},
      {"fse-iterations", {"100000", {.fse = {.iterations = 100000}}}},
      {"joint-channels", {"false", {}}},
      {"limiter-release", {"2.5", {}}},
  };
  for (const char* name : SettingNames()) {
    ASSERT_TRUE(cases.contains(name)) << name;
    const auto& [text, config] = cases.at(name);
    Settings settings;
    ASSERT_EQ(settings.Set(name, text), Error::kNone) << name;
    EXPECT_TRUE(settings.config() == config) << name;
    EXPECT_FALSE(settings == Settings()) << name;
    EXPECT_EQ(settings.GetText(name), text);
    EXPECT_EQ(IsControl(name), config.controls != Controls{}) << name;
  }
}

TEST(Settings, ARefusalNamesTheSettingAndChangesNothing) {
  for (const char* name : SettingNames()) {
    Settings settings;
    for (const double value : {-1000.0, 1e300, std::nan("")}) {
      EXPECT_THAT(Describe(settings.Set(name, value)), HasSubstr(name));
    }
    for (const char* text : {"", "0,5", "1 ", "nan", "+-1", "1e999", "loud"}) {
      EXPECT_THAT(Describe(settings.Set(name, text)), HasSubstr(name)) << text;
    }
    EXPECT_TRUE(settings == Settings()) << name;
  }
}

TEST(Settings, RefusesFractionsOfWholeNumbersAndUnknownNames) {
  Settings settings;
  EXPECT_EQ(settings.Set("lookahead", 10.5), Error::kLookahead);
  EXPECT_EQ(settings.Set("limiter", 0.5), Error::kLimiter);
  EXPECT_EQ(settings.Set("gain", "true"), Error::kGain);
  EXPECT_EQ(settings.Set("volume", 1), Error::kUnknownSetting);
  EXPECT_EQ(settings.Set("volume", "1"), Error::kUnknownSetting);
  EXPECT_FALSE(settings.Get("volume"));
  EXPECT_FALSE(settings.GetText("volume"));
  EXPECT_EQ(settings.LoadPreset("loud"), Error::kUnknownPreset);
  EXPECT_EQ(settings.SetFormat(48000, 0), Error::kChannels);
  EXPECT_EQ(settings.SetFormat(100, 2), Error::kRate);
  EXPECT_TRUE(settings == Settings());
}

TEST(Settings, ChecksOneSettingAgainstAnotherOnlyWhenUsed) {
  Settings settings;
  ASSERT_EQ(settings.Set("fse-support", 2000), Error::kNone);
  EXPECT_EQ(Declipper().Configure(settings), Error::kFseFftSize);
  ASSERT_EQ(settings.Set("fse-fft-size", "+4096"), Error::kNone);
  EXPECT_EQ(settings.Validate(), Error::kNone);
}

TEST(Settings, APresetKeepsTheFormatAndNothingElse) {
  for (const char* name : PresetNames()) {
    Settings used(Config{.rate_hz = 8000, .channels = 3, .controls = {.gain_db = 6}});
    ASSERT_EQ(used.Set("joint-channels", 0), Error::kNone);
    ASSERT_EQ(used.LoadPreset(name), Error::kNone);
    Settings fresh;
    ASSERT_EQ(fresh.LoadPreset(name), Error::kNone);
    ASSERT_EQ(fresh.SetFormat(8000, 3), Error::kNone);
    EXPECT_TRUE(used == fresh) << name;
    EXPECT_EQ(used.Validate(), Error::kNone) << name;
    EXPECT_NE(DescribePreset(name), nullptr);
    EXPECT_THAT(Describe(Error::kUnknownPreset), HasSubstr(name));
  }
}

TEST(Settings, ANewConfigKeepsTheSettingsThatItLacks) {
  Settings settings;
  ASSERT_EQ(settings.Set("joint-channels", "false"), Error::kNone);
  settings.SetConfig({.quality = 7});
  EXPECT_EQ(settings.Get("quality"), 7);
  EXPECT_EQ(settings.Get("joint-channels"), 0);
}

TEST(Settings, StatisticsByNameAreThoseOfTheStructure) {
  Declipper declipper;
  ASSERT_EQ(declipper.Configure(Settings(Config{.rate_hz = 16000})), Error::kNone);
  Signal input = Clipped(Scaled(Speech(16000, 0.5, 1), 2), 1);
  std::fill_n(&input[4500], 3000, 1.0F);
  Process(declipper, 1, input);

  const Statistics expected = declipper.statistics();
  ASSERT_GT(expected.samples_clipped, expected.samples_repaired);
  EXPECT_EQ(declipper.statistic("frames"), expected.frames);
  EXPECT_EQ(declipper.statistic("samples-clipped"), expected.samples_clipped);
  EXPECT_EQ(declipper.statistic("samples-repaired"), expected.samples_repaired);
  EXPECT_EQ(declipper.statistic("runs-repaired"), expected.runs_repaired);
  EXPECT_EQ(declipper.statistic("runs-left-alone"), expected.runs_left_alone);
  EXPECT_EQ(declipper.statistic("failed-solves"), expected.failed_solves);
  EXPECT_EQ(declipper.statistic("restored-peak"), expected.restored_peak);
  EXPECT_EQ(declipper.statistic("gain-reduction"), expected.gain_reduction_db);
  EXPECT_FALSE(declipper.statistic("loudness"));
}

}  // namespace
}  // namespace fsedeclip::test
