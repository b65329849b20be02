// SPDX-License-Identifier: LGPL-2.1-or-later
// Flat clipping is found with no settings, and only its samples change.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "treatments.h"

namespace fsedeclip::test {
namespace {

constexpr float kLevel = 0.4F;

const Signal& Voice() {
  static const Signal voice = Speech(kRateHz, 1, 1);
  return voice;
}

// Expects that all the samples of `clean` which reach `low` or `high` are found, and no others.
void ExpectFoundExactly(const Signal& clean, const Signal& clipped, float low, float high,
                        int rate_hz = kRateHz) {
  const Result result = RunOn(clipped, {.rate_hz = rate_hz});
  std::uint64_t lost = 0;
  int others_changed = 0;
  for (std::size_t i = 0; i < clean.size(); ++i) {
    const bool is_lost = clean[i] >= high || clean[i] <= low;
    lost += is_lost ? 1 : 0;
    others_changed += !is_lost && result.output[i] != clipped[i] ? 1 : 0;
  }
  EXPECT_EQ(result.statistics.samples_clipped, lost);
  EXPECT_EQ(others_changed, 0);
  EXPECT_GT(lost, 0U);
}

void ExpectExactMarks(const Signal& clean, float low, float high, int rate_hz = kRateHz) {
  const Signal clipped =
      Mapped(clean, [=](double sample) { return std::clamp<double>(sample, low, high); });
  ExpectFoundExactly(clean, clipped, low, high, rate_hz);
}

std::uint64_t CountMarked(const Signal& signal, int lookahead_ms = 64) {
  return RunOn(signal, {.lookahead_ms = lookahead_ms}).statistics.samples_clipped;
}

TEST(FlatClipping, IsMarkedExactlyAtAnyLevel) {
  for (const float gain : {0.001F, 0.1F, 1.0F, 30.0F}) {
    for (const float level : {0.1F, 0.3F, 0.6F}) {
      SCOPED_TRACE(testing::Message() << level << " times " << gain);
      ExpectExactMarks(Scaled(Voice(), gain), -gain * level, gain * level);
    }
  }
}

TEST(FlatClipping, IsMarkedExactlyAtEveryRate) {
  for (const int rate_hz : {8000, 22050, 96000, 192000}) {
    SCOPED_TRACE(rate_hz);
    ExpectExactMarks(Speech(rate_hz, 0.5, 2), -kLevel, kLevel, rate_hz);
  }
}

// A tone whose period is a whole number of frames takes only a few, evenly spaced values.
TEST(FlatClipping, IsFoundInSteadyTones) {
  for (const int rate_hz : {44100, 48000, 192000}) {
    for (const double frequency_hz : {50.0, 100.0, 200.0, 440.0, 1000.0}) {
      for (const double level : {0.375, 0.5, 0.75, 0.875}) {
        SCOPED_TRACE(testing::Message() << frequency_hz << " Hz at " << rate_hz << ", " << level);
        const Signal tone = Sine(rate_hz, 0.12, frequency_hz, 1);
        const auto rail = static_cast<float>(level);
        ExpectExactMarks(tone, -rail, rail, rate_hz);
        ExpectExactMarks(Rounded(Scaled(tone, 0.25), 16), -rail / 4, rail / 4, rate_hz);
      }
    }
  }
}

TEST(FlatClipping, HasALevelForEachSign) { ExpectExactMarks(Voice(), -0.5F, 0.2F); }

TEST(FlatClipping, OnOneSignLeavesTheOtherAlone) { ExpectExactMarks(Voice(), -2, 0.2F); }

TEST(FlatClipping, IsFoundWithBothRailsAboveZero) {
  ExpectExactMarks(Mapped(Voice(), [](double sample) { return 0.6 + sample / 2; }), 0.4F, 0.8F);
}

TEST(FlatClipping, IsFoundInTheVeryFirstTransient) {
  const Signal hit =
      Faded(Sine(kRateHz, 0.1, 80, 1), [](double position) { return std::exp(-12 * position); });
  ExpectExactMarks(hit, -0.5F, 0.5F);
  EXPECT_EQ(CountMarked(Clipped(hit, 0.5F), 20), CountMarked(Clipped(hit, 0.5F)));
}

TEST(FlatClipping, TakesInRunsOfOneAndTwoOnceTheLevelIsKnown) {
  const Signal bright = Joined(Sine(kRateHz, 0.5, 7001, 0.52), Sine(kRateHz, 0.5, 3001, 0.52));
  ExpectExactMarks(Joined(Sine(kRateHz, 0.05, 200, 1), bright), -0.5F, 0.5F);
}

TEST(FlatClipping, IsFoundUnderHiss) {
  const Signal kick = Mixed(Sine(kRateHz, 0.1, 55, 1.4), Noise(kRateHz / 10, 0.04, 12));
  ExpectExactMarks(kick, -1, 1);
}

TEST(FlatClipping, IsFoundInWhiteNoise) {
  const Signal noise = Noise(kRateHz / 2, 0.5, 13);
  const auto clipped = std::ranges::count_if(noise, [](float x) { return std::abs(x) >= 1; });
  const std::size_t marked = CountMarked(Rounded(noise, 16));
  EXPECT_GT(marked, clipped * 9 / 10);
  EXPECT_LE(marked, clipped);
}

TEST(FlatClipping, IsFoundInOneLongThumpOnAVoice) {
  const Signal thump =
      Faded(Sine(kRateHz, 0.1, 30, 3), [](double position) { return std::exp(-7 * position); });
  for (int start = 0; start < kRateHz / 2; start += kRateHz / 20) {
    SCOPED_TRACE(start);
    const Signal voice(Voice().begin() + start, Voice().begin() + start + kRateHz / 10);
    ExpectExactMarks(Mixed(thump, Scaled(voice, 0.3)), -2, 1);
  }
}

TEST(FlatClipping, IsFoundInTopsOfOneOrTwoSamples) {
  const Signal tones = Mixed(Sine(16000, 0.1, 1730, 0.6), Sine(16000, 0.1, 2110, 0.4));
  const Signal clean = Rounded(Scaled(tones, 0.5), 12);
  ExpectExactMarks(clean, -0.45F, 0.45F, 16000);
}

TEST(FlatClipping, IsFoundInALoneDitheredTop) {
  Signal clean = Sine(kRateHz, 0.2, 300, 0.5);
  for (std::size_t i = 4800; i < 4880; ++i) clean[i] *= 2.4F;
  const Signal clipped = Clipped(clean, 0.99F);
  const Signal dithered = Rounded(Mixed(clipped, Noise(clean.size(), 0.5 / 32768, 1)), 16);
  ExpectFoundExactly(clean, dithered, -1, 0.99F);
  EXPECT_GT(GainDb(clean, dithered), 3);
}

TEST(FlatClipping, IsMarkedWholeWhenQuietAndDithered) {
  for (const float gain : {0.03F, 0.1F, 0.3F}) {
    const Signal quiet = Scaled(Clipped(Voice(), kLevel), gain);
    const Signal dithered = Rounded(Mixed(quiet, Noise(quiet.size(), 0.4 / 32768, 1)), 16);
    const Signal output = Repaired(dithered);
    int missed = 0;
    for (std::size_t i = 0; i < quiet.size(); ++i) {
      missed += static_cast<int>(std::abs(Voice()[i]) >= kLevel && output[i] == dithered[i]);
    }
    EXPECT_LT(missed, 10) << gain;
  }
}

TEST(FlatClipping, LeavesALouderCleanPassageAlone) {
  const Signal clipped = Clipped(Voice(), kLevel);
  EXPECT_EQ(CountMarked(Joined(clipped, Speech(kRateHz, 1, 10))), CountMarked(clipped));
}

TEST(FlatClipping, IsFoundInOneLoudWord) {
  const Signal calm = Scaled(Speech(kRateHz, 1, 3), 0.6);
  const Signal clean = Joined(Joined(calm, Scaled(Voice(), 1.26)), calm);
  ExpectFoundExactly(clean, Rounded(clean, 16), -1, 32766.5F / 32768);
}

// Counts that grew with every top used to overflow in the end.
TEST(FlatClipping, IsFoundAfterMinutesOfAToneAtTheSameLevel) {
  constexpr int kLowRateHz = 8000;
  const Signal tone = Rounded(Sine(kLowRateHz, 180, 1000, 0.5), 16);
  const Signal voice = Speech(kLowRateHz, 1, 1);
  const Result result = RunOn(Joined(tone, Clipped(voice, 0.5F)), {.rate_hz = kLowRateHz});
  const std::span<const float> output = result.output;
  EXPECT_EQ(CountChanged(std::span(tone).first(tone.size() - kLowRateHz / 10), output), 0U);
  EXPECT_GT(SnrDb(voice, output.last(voice.size())), SnrDb(voice, Clipped(voice, 0.5F)) + 7);
}

TEST(FlatClipping, HasALevelForEachChannel) {
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.channels = 3, .limiter = false, .threads = 1}), Error::kNone);
  const Signal input = Interleaved({Clipped(Voice(), 0.5F), Clipped(Voice(), 0.25F), Voice()});

  const Signal output = Process(declipper, 3, input);

  EXPECT_EQ(declipper.levels(0).positive, 0.5);
  EXPECT_EQ(declipper.levels(0).negative, -0.5);
  EXPECT_EQ(declipper.levels(1).positive, 0.25);
  EXPECT_EQ(declipper.levels(2).positive, 0);
  EXPECT_EQ(ChannelOf(output, 2, 3), Voice());
}

TEST(FlatClipping, IsFoundAgainForANewSpeaker) {
  const Signal second = Scaled(Speech(kRateHz, 0.6, 8), 0.2);
  const Signal both = Joined(Clipped(Voice(), kLevel), Clipped(second, 0.08F));
  EXPECT_EQ(CountMarked(both),
            CountMarked(Clipped(Voice(), kLevel)) + CountMarked(Clipped(second, 0.08F)));
}

}  // namespace
}  // namespace fsedeclip::test
