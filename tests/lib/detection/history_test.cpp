// SPDX-License-Identifier: LGPL-2.1-or-later
// What a stream held before does not matter to a repair, and neither does a repair before it.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

#include "treatments.h"

namespace fsedeclip::test {
namespace {

constexpr int kLowRateHz = 16000;  // Keeps long streams quick.
constexpr Config kConfig{.rate_hz = kLowRateHz};

Signal Phone(const Signal& signal, double corner_hz = 100) {
  return WithLowCut(signal, 2, corner_hz, kLowRateHz);
}

Signal Repeated(const Signal& piece, int times) {
  Signal all;
  for (int time = 0; time < times; ++time) all = Joined(std::move(all), piece);
  return all;
}

TEST(History, DoesNotMatterASecondLater) {
  const Signal voice = Speech(kLowRateHz, 3, 1);
  const Signal clean = Phone(voice);
  const Signal damaged = Rounded(Phone(Clipped(voice, 0.3F)), 16);
  const double alone_db = SnrDb(clean, RunOn(damaged, kConfig).output);
  ASSERT_GT(alone_db, SnrDb(clean, damaged) + 3);

  const Signal other = Speech(kLowRateHz, 20, 2);
  const std::map<std::string, Signal> pasts{
      {"heavy flat clipping", Clipped(Scaled(other, 20), 0.45F)},
      {"louder rough clipping", Phone(Clipped(Scaled(other, 4), 0.8F), 250)},
      {"quieter rough clipping", Phone(Clipped(Scaled(other, 0.2), 0.05F), 40)},
      {"loud clean speech", other},
      {"birdsong", Repeated(Birdsong(kLowRateHz, 2, 3), 10)},
      {"a square wave", Phone(Scaled(Pulses(20, 110, 0.5, kLowRateHz), 0.3), 30)},
  };
  for (const auto& [name, past] : pasts) {
    const Signal output =
        RunOn(Joined(Joined(past, Noise(kLowRateHz, 1e-3, 4)), damaged), kConfig).output;
    EXPECT_GT(SnrDb(clean, std::span(output).last(clean.size())), alone_db - 1) << name;
  }
}

TEST(History, OfMinutesLeavesTheLastRepairAsGoodAsTheFirst) {
  constexpr int kTimes = 40;
  const Signal voice = Speech(kLowRateHz, 3, 1);
  const Signal clean = Phone(Repeated(voice, kTimes));
  const Signal output =
      RunOn(Rounded(Phone(Repeated(Clipped(voice, 0.3F), kTimes)), 16), kConfig).output;
  EXPECT_GT(
      SnrDb(std::span(clean).last(voice.size()), std::span(output).last(voice.size())),
      SnrDb(std::span(clean).first(voice.size()), std::span(output).first(voice.size())) - 0.5);
}

// The network used to keep the samples that it had marked, and so to blur an exact repair.
TEST(History, OfRoughClippingDoesNotKeepFlatClippingFromBeingExact) {
  const Signal rough =
      Mixed(Clipped(Speech(kLowRateHz, 2, 2), 0.3F), Noise(2 * kLowRateHz, 0.002, 3));
  const Signal voice = Speech(kLowRateHz, 2, 1);
  const Signal flat = Clipped(voice, 0.3F);
  const Signal output = RunOn(Joined(rough, flat), kConfig).output;
  EXPECT_GT(SnrDb(voice, std::span(output).last(voice.size())),
            SnrDb(voice, RunOn(flat, kConfig).output) - 1.5);
}

TEST(SecondPass, DoesNotUndoTheFirst) {
  for (const Signal& source : {Speech(kLowRateHz, 2, 1), Music(kLowRateHz, 2, 2)}) {
    for (const float level : {0.05F, 0.3F}) {
      for (const bool filtered : {false, true}) {
        SCOPED_TRACE(testing::Message() << level << (filtered ? ", filtered" : ", flat"));
        const Signal clean = filtered ? Phone(source) : source;
        const Signal damaged = filtered ? Phone(Clipped(source, level)) : Clipped(source, level);
        const Signal once = RunOn(damaged, kConfig).output;
        ASSERT_GT(SnrDb(clean, once), SnrDb(clean, damaged) + 1);
        EXPECT_GT(GainDb(clean, once, kConfig), -0.5);
      }
    }
  }
}

}  // namespace
}  // namespace fsedeclip::test
