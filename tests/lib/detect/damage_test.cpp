// SPDX-License-Identifier: LGPL-2.1-or-later
// Each kind of damage is found with no settings.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "audio.h"

namespace fsedeclip::test {
namespace {

constexpr float kLevel = 0.4F;
// Half of the error has to go. A detector that misses one plateau in three does not get there.
constexpr double kLeastGainDb = 3;

const Signal& Voice() {
  static const Signal voice = Speech(kRateHz, 1, 1);
  return voice;
}

// The gain on a recording that was clipped before `process` happened to it.
double GainAfter(const std::function<Signal(const Signal&)>& process, int rate_hz = kRateHz) {
  return GainDb(process(Voice()), process(Clipped(Voice(), kLevel)), {}, rate_hz);
}

// Expects marks on exactly the samples that reach `low` or `high`.
void ExpectExactMarks(const Signal& clean, float low, float high, int rate_hz = kRateHz) {
  const std::vector<Mark> marks = Marks(
      Mapped(clean, [=](double sample) { return std::clamp<double>(sample, low, high); }), rate_hz);
  int wrong = 0;
  for (std::size_t i = 0; i < clean.size(); ++i) {
    Mark expected = Mark::kValid;
    if (clean[i] >= high) expected = Mark::kClippedHigh;
    if (clean[i] <= low) expected = Mark::kClippedLow;
    wrong += static_cast<int>(marks[i] != expected);
  }
  EXPECT_EQ(wrong, 0);
  EXPECT_GT(std::ranges::count(marks, Mark::kClippedHigh), 0);
}

double Wrapped(double sample) { return sample - 2 * std::floor((sample + 1) / 2); }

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
  EXPECT_EQ(CountMarked(Clipped(hit, 0.5F), kRateHz, 20), CountMarked(Clipped(hit, 0.5F)));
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
  for (Frame start = 0; start < kRateHz / 2; start += kRateHz / 20) {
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
  const std::vector<Mark> marks = Marks(dithered);
  for (std::size_t i = 0; i < clean.size(); ++i) {
    ASSERT_EQ(marks[i] == Mark::kClippedHigh, clean[i] >= 0.99F) << i;
  }
  EXPECT_GT(GainDb(clean, dithered), kLeastGainDb);
}

TEST(FlatClipping, IsMarkedWholeWhenQuietAndDithered) {
  for (const float gain : {0.03F, 0.1F, 0.3F}) {
    const Signal quiet = Scaled(Clipped(Voice(), kLevel), gain);
    const std::vector<Mark> marks =
        Marks(Rounded(Mixed(quiet, Noise(quiet.size(), 0.4 / 32768, 1)), 16));
    int missed = 0;
    for (std::size_t i = 0; i < quiet.size(); ++i) {
      missed += static_cast<int>(std::abs(Voice()[i]) >= kLevel && marks[i] == Mark::kValid);
    }
    EXPECT_LT(missed, 10) << gain;
  }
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

TEST(RoughClipping, QuietAndDithered) {
  const Signal quiet = Scaled(Voice(), 0.05);
  const Signal dither = Noise(quiet.size(), 0.5 / 32768, 3);
  EXPECT_GT(GainDb(quiet, Rounded(Mixed(Clipped(quiet, 0.05F * kLevel), dither), 16)),
            kLeastGainDb);
}

TEST(RoughClipping, Noisy) {
  const Signal noise = Noise(Voice().size(), 0.01 * kLevel, 4);
  EXPECT_GT(GainDb(Voice(), Mixed(Clipped(Voice(), kLevel), noise)), kLeastGainDb);
}

TEST(RoughClipping, NoisyWithAnOffset) {
  const Signal noise = Mixed(Noise(Voice().size(), 0.002, 5), Signal(Voice().size(), 0.5F));
  // With both rails above zero there is no steady rail, and the network's own marks are coarser.
  EXPECT_GT(GainAfter([&](const Signal& signal) { return Mixed(signal, noise); }), 2);
}

TEST(RoughClipping, Tilted) {
  for (const double corner_hz : {5.0, 20.0, 40.0}) {
    SCOPED_TRACE(corner_hz);
    EXPECT_GT(GainAfter([=](const Signal& signal) { return HighPassed(signal, corner_hz); }),
              kLeastGainDb);
  }
}

TEST(RoughClipping, Resampled) {
  for (const int rate_hz : {16000, 44100}) {
    SCOPED_TRACE(rate_hz);
    const auto resample = [=](const Signal& signal) { return Resampled(signal, kRateHz, rate_hz); };
    EXPECT_GT(GainAfter(resample, rate_hz), kLeastGainDb);
  }
}

TEST(RoughClipping, Encoded) {
  EXPECT_GT(GainDb(Voice(), TransformCoded(Clipped(Voice(), kLevel), -35)), kLeastGainDb);
}

TEST(RoughClipping, IsFoundInTheVeryFirstTransient) {
  const Signal hit =
      Faded(Sine(kRateHz, 0.1, 120, 1), [](double position) { return std::exp(-5 * position); });
  const std::vector<Mark> marks = Marks(Mixed(Clipped(hit, kLevel), Noise(hit.size(), 0.002, 6)));
  const auto first_peak = std::ranges::max_element(hit) - hit.begin();
  EXPECT_EQ(marks[first_peak], Mark::kClippedHigh);
}

TEST(RoughClipping, OnOneSignLeavesTheOtherAlone) {
  const Signal clipped = Mapped(Voice(), [](double sample) { return std::min(sample, 0.3); });
  const std::vector<Mark> marks = Marks(Mixed(clipped, Noise(clipped.size(), 0.002, 7)));
  EXPECT_GT(std::ranges::count(marks, Mark::kClippedHigh), 1000);
  EXPECT_EQ(std::ranges::count(marks, Mark::kClippedLow), 0);
}

TEST(MovingLevel, IsFollowedIn16BitAudio) {
  const std::vector<std::function<double(double)>> gains{
      [](double position) { return 1 - 0.9 * position; },
      [](double position) { return 1 - 0.02 * position; },
      [](double position) { return 0.5 + 0.5 * position; },
      [](double position) { return std::fmod(3 * position, 1.0) < 0.5 ? 1 : 0.4; },
      [](double position) { return 1 + 0.4 * std::sin(20 * position); },
  };
  for (const auto& gain : gains) {
    SCOPED_TRACE(&gain - gains.data());
    const auto fade = [&](const Signal& signal) {
      return Rounded(Faded(Scaled(signal, 0.7), gain), 16);
    };
    EXPECT_GT(GainAfter(fade), kLeastGainDb);
  }
}

TEST(MovingLevel, IsFoundAgainForANewSpeaker) {
  const Signal second = Scaled(Speech(kRateHz, 0.6, 8), 0.2);
  const Signal both = Joined(Clipped(Voice(), kLevel), Clipped(second, 0.08F));
  EXPECT_EQ(CountMarked(both),
            CountMarked(Clipped(Voice(), kLevel)) + CountMarked(Clipped(second, 0.08F)));
}

TEST(MovingLevel, LeavesALouderCleanPassageAlone) {
  const Signal flat = Clipped(Voice(), kLevel);
  for (const Signal& clipped : {flat, Mixed(flat, Noise(flat.size(), 0.003, 9))}) {
    const Signal louder = Speech(kRateHz, 1, 10);
    const std::vector<Mark> marks = Marks(Joined(clipped, louder));
    const std::span<const Mark> all = marks;
    EXPECT_GT(std::ranges::count(all.first(clipped.size()), Mark::kClippedHigh), 1000);
    EXPECT_EQ(std::ranges::count(all.last(louder.size()), Mark::kValid), louder.size());
  }
}

TEST(WrapAround, IsUndoneExactly) {
  for (const double drive : {1.1, 2.0, 3.5}) {
    SCOPED_TRACE(drive);
    const Signal loud = Scaled(Rounded(Scaled(Voice(), drive / 4), 18), 4);
    EXPECT_EQ(Repaired(Mapped(loud, Wrapped)), loud);
  }
}

TEST(WrapAround, LeavesAPeakWhoseStartIsMissing) {
  const Signal tone = Scaled(Rounded(Sine(kRateHz, 0.1, 200, 0.3), 18), 4);
  const Signal loud(tone.begin() + kRateHz / 800, tone.end());  // From the first peak on.
  const Signal wrapped = Mapped(loud, Wrapped);
  const auto whole =
      std::ranges::find_if(loud, [](float sample) { return sample < 1; }) - loud.begin();
  Signal expected = loud;
  std::copy_n(wrapped.begin(), whole, expected.begin());

  EXPECT_EQ(Repaired(wrapped), expected);
}

TEST(WrapAround, LeavesAClickToTheOppositeRail) {
  Signal signal = Sine(kRateHz, 0.1, 200, 0.9);
  signal[kRateHz / 800 + kRateHz / 200] = -0.8F;
  EXPECT_EQ(CountMarked(signal), 0);
}

TEST(SoftSaturation, IsNeverMadeWorseAndIsRepairedOnRequest) {
  for (const double ceiling : {0.2, 0.4}) {
    SCOPED_TRACE(ceiling);
    const Signal bent =
        Mapped(Voice(), [=](double sample) { return ceiling * std::tanh(sample / ceiling); });
    EXPECT_GE(GainDb(Voice(), bent), 0);
    EXPECT_GT(GainDb(Voice(), bent, {.sensitivity = 0.75}), kLeastGainDb);
  }
}

}  // namespace
}  // namespace fsedeclip::test
