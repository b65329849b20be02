// SPDX-License-Identifier: LGPL-2.1-or-later
// Audio that never clipped comes out bit for bit.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "treatments.h"

namespace fsedeclip::test {
namespace {

void ExpectUntouched(const Signal& signal, int rate_hz = kRateHz) {
  for (const int lookahead_ms : {64, 10}) {
    const Result result = RunOn(signal, {.rate_hz = rate_hz, .lookahead_ms = lookahead_ms});
    EXPECT_EQ(result.statistics.samples_clipped, 0U) << lookahead_ms << " ms";
    EXPECT_EQ(CountChanged(signal, result.output), 0U) << lookahead_ms << " ms";
  }
}

void ExpectUntouchedAfter(const std::function<Signal(const Signal&)>& process) {
  static const std::vector<Signal> recordings{Speech(kRateHz, 1.5, 1), Speech(kRateHz, 1.5, 2),
                                              Music(kRateHz, 1.5, 3)};
  for (const Signal& recording : recordings) ExpectUntouched(process(recording));
}

TEST(CleanAudio, NormalisedAtEveryRate) {
  for (const int rate_hz : {8000, 16000, 44100, 96000, 192000}) {
    SCOPED_TRACE(rate_hz);
    ExpectUntouched(Speech(rate_hz, 1, 4), rate_hz);
    ExpectUntouched(Rounded(Music(rate_hz, 0.5, 5), 16), rate_hz);
  }
}

TEST(CleanAudio, Compressed) {
  ExpectUntouchedAfter([](const Signal& signal) {
    double loudness = 0;
    return Mapped(signal, [&](double sample) {
      loudness += 0.001 * (std::abs(sample) - loudness);
      return 0.3 * sample / std::sqrt(loudness + 0.02);
    });
  });
}

TEST(CleanAudio, Limited) {
  ExpectUntouchedAfter([](const Signal& signal) { return Limited(Scaled(signal, 3), 0.95F); });
  ExpectUntouchedAfter(
      [](const Signal& signal) { return Rounded(Limited(Scaled(signal, 2), 1), 16); });
}

TEST(CleanAudio, Lossy) {
  ExpectUntouchedAfter([](const Signal& signal) { return TransformCoded(signal, -25); });
}

TEST(CleanAudio, FlatFromRounding) {
  for (const double gain : {0.001, 0.01}) {
    ExpectUntouchedAfter(
        [gain](const Signal& signal) { return Rounded(Scaled(signal, gain), 16); });
  }
  ExpectUntouchedAfter([](const Signal& signal) { return Rounded(signal, 8); });
  // Turning it up or down afterwards hides the sample format.
  ExpectUntouchedAfter([](const Signal& signal) {
    return Faded(Rounded(signal, 8), [](double position) { return 0.7 + 0.2 * position; });
  });
}

TEST(CleanAudio, FloatAboveFullScale) {
  ExpectUntouchedAfter([](const Signal& signal) { return Scaled(signal, 4); });
}

TEST(CleanAudio, PureTones) {
  for (const double frequency_hz : {20.0, 50.0, 440.0, 997.0, 1000.0, 8000.0, 12000.0, 23000.0}) {
    for (const double amplitude : {1.0, 0.3, 0.002}) {
      SCOPED_TRACE(testing::Message() << frequency_hz << " Hz at " << amplitude);
      const Signal tone = Sine(kRateHz, 0.3, frequency_hz, amplitude);
      ExpectUntouched(tone);
      ExpectUntouched(Rounded(tone, 16));
    }
  }
}

TEST(CleanAudio, TonesNearTheTopOfTheNetworksBand) {
  for (const double frequency_hz : {5300, 6700, 7300, 7900}) {
    SCOPED_TRACE(frequency_hz);
    ExpectUntouched(Rounded(Sine(kRateHz, 0.5, frequency_hz, 0.5), 16));
  }
}

TEST(CleanAudio, Birdsong) {
  for (const int rate_hz : {22050, 48000}) {
    for (std::uint32_t seed = 1; seed <= 4; ++seed) {
      SCOPED_TRACE(testing::Message() << rate_hz << " Hz, seed " << seed);
      ExpectUntouched(Rounded(Scaled(Birdsong(rate_hz, 2, seed), 0.5), 16), rate_hz);
    }
  }
}

TEST(CleanAudio, HeldNotesOfASaturatedBass) {
  for (const double frequency_hz : {41, 73, 110}) {
    SCOPED_TRACE(frequency_hz);
    const Signal note =
        Mapped(Sine(kRateHz, 2, frequency_hz, 3), [](double x) { return 0.6 * std::tanh(x); });
    ExpectUntouched(Rounded(Faded(note, [](double position) { return std::exp(-position); }), 16));
  }
}

TEST(CleanAudio, AHornOfTwoBuzzingNotes) {
  const Signal buzz =
      Mixed(Pulses(1.5, 415, 0.4, 4 * kRateHz), Pulses(1.5, 502, 0.45, 4 * kRateHz));
  const Signal narrow = Resampled(Resampled(buzz, 4 * kRateHz, 8000), 8000, kRateHz);
  ExpectUntouched(Rounded(Scaled(WithLowCut(narrow, 2, 200), 0.2), 16));
}

TEST(CleanAudio, MinutesOfSpeechAndMusic) {
  constexpr int kLowRateHz = 16000;
  ExpectUntouched(Rounded(Scaled(Speech(kLowRateHz, 120, 21), 0.9), 16), kLowRateHz);
  ExpectUntouched(Rounded(Scaled(Music(kLowRateHz, 60, 22), 0.9), 16), kLowRateHz);
}

TEST(CleanAudio, SilenceAndDirectCurrent) {
  ExpectUntouched(Signal(kRateHz / 2));
  ExpectUntouched(Signal(kRateHz / 2, 1));
}

TEST(CleanAudio, Clicks) {
  for (const double noise : {0.0, 0.001}) {
    Signal signal = Noise(kRateHz, 1, 6);
    signal = Scaled(signal, noise);
    for (int frames = 1; frames <= 12; ++frames) {
      std::fill_n(&signal[3000 * frames], frames, frames % 4 == 0 ? -1.0F : 1.0F);
    }
    ExpectUntouched(signal);
  }
}

TEST(CleanAudio, DrumHits) {
  const auto decay = [](double position) { return std::exp(-8 * position); };
  const Signal kick = Faded(Sine(kRateHz, 0.25, 55, 1), decay);
  const Signal snare =
      Faded(Mixed(Noise(kRateHz / 4, 0.2, 7), Sine(kRateHz, 0.25, 190, 0.4)), decay);
  ExpectUntouched(Rounded(Joined(Joined(kick, snare), Joined(kick, snare)), 16));
}

TEST(CleanAudio, FullScaleWhiteNoise) {
  std::mt19937 random(8);
  std::uniform_real_distribution<double> uniform(-1, 1);
  ExpectUntouched(Mapped(Signal(kRateHz), [&](double) { return uniform(random); }));
}

TEST(CleanAudio, SquareAndPulseWaves) {
  for (const double frequency_hz : {30.0, 440.0, 1000.0, 4000.0}) {
    for (const double duty : {0.5, 0.1}) {
      SCOPED_TRACE(testing::Message() << frequency_hz << " Hz, duty " << duty);
      const Signal wave = Pulses(0.2, frequency_hz, duty);
      ExpectUntouched(Rounded(wave, 16));
      ExpectUntouched(Joined(Signal(1000), Scaled(wave, 0.5)));
      ExpectUntouched(Mixed(Scaled(wave, 0.5), Noise(wave.size(), 0.003, 9)));
      ExpectUntouched(HighPassed(Scaled(wave, 0.5), 20));
      ExpectUntouched(Resampled(Scaled(wave, 0.8), kRateHz, 44100), 44100);
    }
  }
}

TEST(CleanAudio, TriangleWavesAndLongSquareNotes) {
  for (const double frequency_hz : {101, 220}) {
    SCOPED_TRACE(frequency_hz);
    ExpectUntouched(Scaled(Pulses(1.5, frequency_hz, 0.5), 0.4));
    ExpectUntouched(Mapped(Sine(kRateHz, 0.5, 1.33 * frequency_hz, 1),
                           [](double sample) { return 0.25 * std::asin(sample); }));
  }
}

TEST(CleanAudio, RingingThatRepeatsItsPeak) {
  ExpectUntouched(Resampled(Scaled(Pulses(0.3, 660, 0.5, 4 * kRateHz), 0.3), 4 * kRateHz, kRateHz));
}

TEST(CleanAudio, ChordOfSquareWaves) {
  const Signal chord =
      Mixed(Mixed(Pulses(0.5, 110, 0.5), Pulses(0.5, 139, 0.5)), Pulses(0.5, 165, 0.25));
  ExpectUntouched(Scaled(chord, 0.2));
  ExpectUntouched(Resampled(Scaled(chord, 0.2), kRateHz, 44100), 44100);
}

TEST(CleanAudio, FullScaleSawtoothIsNotWrapAround) {
  double frame = 0;
  ExpectUntouched(
      Mapped(Signal(kRateHz / 4), [&](double) { return std::fmod(frame++ / 55, 2.0) - 1; }));
}

TEST(CleanAudio, OurOwnOutput) {
  const Signal clipped = Clipped(Scaled(Speech(kRateHz, 0.6, 10), 2), 1);
  const Signal limited = Declip({.threads = 1}, clipped);
  ASSERT_NE(limited, clipped);
  ExpectUntouched(limited);
  ExpectUntouched(Rounded(limited, 16));
  ExpectUntouched(Repaired(clipped));
}

// Rebuilt tops in noise can look hurt again.
TEST(CleanAudio, OurOwnOutputInNoiseHardlyChanges) {
  const Signal clipped = Clipped(Scaled(Speech(kRateHz, 0.6, 10), 2), 1);
  const Signal damaged = Mixed(clipped, Noise(clipped.size(), 0.005, 11));
  for (const Signal& once : {Declip({.threads = 1}, damaged), Repaired(damaged)}) {
    ASSERT_NE(once, damaged);
    EXPECT_GT(SnrDb(once, Repaired(once)), 80);
  }
}

TEST(CleanAudio, OurOwnOutputAfterHeavierClipping) {
  for (const float level : {0.1F, 0.3F}) {
    SCOPED_TRACE(level);
    const Signal clipped = Clipped(Speech(kRateHz, 1, 1), level);
    const Signal once = Repaired(clipped);
    ASSERT_FALSE(once == clipped);
    ExpectUntouched(once);
  }
}

}  // namespace
}  // namespace fsedeclip::test
