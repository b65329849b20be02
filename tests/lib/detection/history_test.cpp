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

// Loud music spends the network's budget, so only the ceiling stage can wake it.
TEST(History, OfLoudMusicDoesNotHideLightClippingInIt) {
  constexpr float kLevel = 0.75F;
  const Signal past = Limited(Scaled(Music(kRateHz, 8, 3), 1.5), kLevel);
  const Signal music = Mixed(Music(kRateHz, 4, 4), Noise(4 * kRateHz, 0.02, 5));
  const Signal damaged = TransformCoded(Joined(past, Clipped(music, kLevel)), -28);
  const Signal output = Repaired(damaged);
  const auto snr_db = [&](std::span<const float> signal) {
    return ClippedSnrDb(music, signal.last(music.size()), kLevel);
  };
  EXPECT_GT(snr_db(output) - snr_db(damaged), 6.5);
}

// A low cut fits rumble too, and undoing that one would hide the clipping.
TEST(History, OfQuietRumbleDoesNotHideTheFirstWord) {
  const Signal voice = Speech(kLowRateHz, 0.6, 1);
  const Signal bent = Mapped(voice, [](double x) { return 0.3 * std::tanh(x / 0.3); });
  const Signal rumble = Phone(Clipped(Sine(kLowRateHz, 0.15, 90, 0.15), 0.04F));
  const Signal output = RunOn(Joined(rumble, bent), kConfig).output;
  EXPECT_GT(SnrDb(voice, std::span(output).last(voice.size())) - SnrDb(voice, bent), 8);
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
