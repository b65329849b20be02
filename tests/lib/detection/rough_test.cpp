// SPDX-License-Identifier: LGPL-2.1-or-later
// Clipping as phones, calls, amplifiers and video sites deliver it, with no settings.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "treatments.h"

namespace fsedeclip::test {
namespace {

constexpr float kLevel = 0.3F;

const Signal& Voice() {
  static const Signal voice = Speech(kRateHz, 2, 1);
  return voice;
}

Signal Phone(const Signal& signal) { return WithLowCut(signal, 2, 100); }

Signal Hissing(const Signal& signal, double rms) {
  return Mixed(signal, Noise(signal.size(), rms, 4));
}

// The gain on a recording that was clipped before `process` happened to it.
double GainAfter(const std::function<Signal(const Signal&)>& process, const Config& config = {}) {
  return GainDb(process(Voice()), process(Clipped(Voice(), kLevel)), config);
}

TEST(RoughClipping, QuietAndDithered) {
  const Signal quiet = Scaled(Voice(), 0.05);
  EXPECT_GT(GainDb(quiet, Rounded(Hissing(Clipped(quiet, 0.05F * kLevel), 0.5 / 32768), 16)), 12.5);
}

TEST(RoughClipping, Noisy) {
  EXPECT_GT(GainDb(Voice(), Hissing(Clipped(Voice(), kLevel), 0.003)), 9.5);
}

TEST(RoughClipping, NoisyWithAnOffset) {
  const auto lifted = [](const Signal& x) {
    return Mixed(Hissing(x, 0.002), Signal(x.size(), 0.5F));
  };
  EXPECT_GT(GainAfter(lifted), 4.5);
}

TEST(RoughClipping, Tilted) {
  for (const double corner_hz : {5.0, 20.0, 40.0}) {
    EXPECT_GT(GainAfter([=](const Signal& x) { return HighPassed(x, corner_hz); }), 3) << corner_hz;
  }
}

TEST(RoughClipping, ThroughALowCut) {
  for (const auto& [order, corner_hz] : {std::pair{2, 100}, {2, 180}, {4, 80}}) {
    const auto filter = [order = order, hz = corner_hz](const Signal& x) {
      return WithLowCut(x, order, hz);
    };
    EXPECT_GT(GainAfter(filter), 9) << corner_hz;
  }
}

TEST(RoughClipping, ThroughATelephone) {
  const auto telephone = [](const Signal& x) {
    return Rounded(WithLowCut(Resampled(x, kRateHz, 8000), 2, 300, 8000), 16);
  };
  EXPECT_GT(GainAfter(telephone, {.rate_hz = 8000}), 4);
}

TEST(RoughClipping, AtAShortOrALongLookahead) {
  EXPECT_GT(GainAfter(Phone, {.lookahead_ms = 10}), 9);
  EXPECT_GT(GainAfter(Phone, {.lookahead_ms = 400}), 11);
}

// Its steps are longer than all the audio that the networks hold.
TEST(RoughClipping, IsMarkedForThePublishedMethod) {
  for (const int lookahead_ms : {200, 500}) {
    const Config config{.method = Method::kFse,
                        .lookahead_ms = lookahead_ms,
                        .fse = {.support = 200, .fft_size = 512, .iterations = 100}};
    EXPECT_GT(GainAfter(Phone, config), 1) << lookahead_ms;
  }
}

TEST(RoughClipping, AtAnyRate) {
  for (const int rate_hz : {8000, 11025, 16000, 44100, 192000}) {
    const auto resampled = [=](const Signal& x) { return Resampled(Phone(x), kRateHz, rate_hz); };
    EXPECT_GT(GainAfter(resampled, {.rate_hz = rate_hz}), 6) << rate_hz;
  }
}

TEST(RoughClipping, UpsampledFromANarrowBand) {
  const auto narrowed = [](const Signal& x) {
    return Resampled(Resampled(x, kRateHz, 16000), 16000, kRateHz);
  };
  EXPECT_GT(GainAfter(narrowed), 12);
}

TEST(RoughClipping, Encoded) {
  EXPECT_GT(GainDb(Voice(), TransformCoded(Clipped(Voice(), kLevel), -35)), 11.5);
  const Signal coarse = TransformCoded(Resampled(Clipped(Voice(), kLevel), kRateHz, 16000), -18);
  EXPECT_GT(GainDb(Resampled(Voice(), kRateHz, 16000), coarse, {.rate_hz = 16000}), 5.5);
}

TEST(RoughClipping, MixedWithAQuieterCleanCopy) {
  EXPECT_GT(GainDb(Scaled(Voice(), 1.2), Mixed(Clipped(Voice(), kLevel), Scaled(Voice(), 0.2))), 7);
}

TEST(RoughClipping, IsFoundBehindASecondFlatLevel) {
  const Signal bed = Scaled(Music(kRateHz, 2, 5), 0.1 * kLevel);
  EXPECT_GT(GainDb(Mixed(Voice(), bed), Clipped(Mixed(Clipped(Voice(), kLevel), bed), kLevel)),
            11.5);
}

TEST(RoughClipping, IsFoundInOneLoudWord) {
  const Signal calm = Scaled(Speech(kRateHz, 1.5, 3), 0.3);
  const Signal clean = Joined(Joined(calm, Scaled(Speech(kRateHz, 0.3, 4), 0.8)), calm);
  const Signal coded = TransformCoded(Clipped(clean, 0.5F), -45);
  EXPECT_GT(ClippedSnrDb(clean, Repaired(coded), 0.5F) - ClippedSnrDb(clean, coded, 0.5F), 24.5);
}

TEST(RoughClipping, IsFoundOnACeilingOfDenseMusic) {
  const Signal bass = Faded(Sine(kRateHz, 3, 55, 0.7),
                            [](double at) { return std::exp(-3 * std::fmod(6 * at, 1)); });
  const Signal mix = Hissing(Mixed(bass, Scaled(Music(kRateHz, 3, 6), 0.6)), 0.03);
  EXPECT_GT(GainDb(mix, TransformCoded(Clipped(mix, 0.45F), -35)), 3);
}

// By itself such a note looks like a square wave, and would not wake the network.
TEST(RoughClipping, OnAKnownLevelIsRepairedInALoudHeldNote) {
  const Signal note = Mixed(Sine(kRateHz, 0.4, 410, 0.9), Sine(kRateHz, 0.4, 820, 0.03));
  const Signal clean = Joined(Voice(), note);
  const Signal output = Repaired(Hissing(Clipped(clean, kLevel), 0.002));
  const double before_db = SnrDb(note, Clipped(note, kLevel));
  EXPECT_GT(SnrDb(note, std::span(output).last(note.size())) - before_db, 7);
}

TEST(RoughClipping, DeepOnOneSignLeavesTheOtherAlone) {
  const Signal clean = Joined(Speech(kRateHz, 1, 7), Voice());
  Signal cut = clean;
  for (float& sample : std::span(cut).last(Voice().size())) sample = std::min(sample, 0.1F);
  cut = Hissing(cut, 1e-4);
  const Signal output = Repaired(cut);
  EXPECT_GT(SnrDb(clean, output) - SnrDb(clean, cut), 14.5);
  double lower_change = 0;
  for (std::size_t i = 0; i < cut.size(); ++i) {
    if (cut[i] < -0.1F) lower_change = std::max<double>(lower_change, std::abs(output[i] - cut[i]));
  }
  EXPECT_LT(lower_change, 0.05);
}

TEST(RoughClipping, OfASaturatedToneIsNotOverdone) {
  for (const double frequency_hz : {50, 80, 1010}) {
    const Signal tone = Mapped(Sine(kRateHz, 0.5, frequency_hz, 1.5),
                               [](double sample) { return 0.6 * std::tanh(sample); });
    const Signal clean = Hissing(tone, 0.02);
    const Signal damaged = Resampled(Clipped(clean, 0.4F), kRateHz, 16000);
    EXPECT_GT(GainDb(Resampled(clean, kRateHz, 16000), damaged, {.rate_hz = 16000}), -0.2)
        << frequency_hz;
  }
}

TEST(RoughClipping, IsFollowedAsItsLevelMoves) {
  const std::vector<std::function<double(double)>> gains{
      [](double position) { return 1 - 0.9 * position; },
      [](double position) { return 1 - 0.02 * position; },
      [](double position) { return 0.5 + 0.5 * position; },
      [](double position) { return std::fmod(3 * position, 1.0) < 0.5 ? 1 : 0.4; },
      [](double position) { return 1 + 0.4 * std::sin(20 * position); },
  };
  for (const auto& gain : gains) {
    const auto fade = [&](const Signal& x) { return Rounded(Faded(Scaled(x, 0.7), gain), 16); };
    EXPECT_GT(GainAfter(fade), 9) << &gain - gains.data();
  }
}

TEST(RoughClipping, LeavesALouderCleanPassageAlone) {
  const Signal clipped = Hissing(Clipped(Voice(), kLevel), 0.003);
  const Signal louder = Speech(kRateHz, 1, 10);
  const Signal output = Repaired(Joined(clipped, louder));
  EXPECT_GT(CountChanged(clipped, output), 1000U);
  // Until it has risen past the level, its peaks may be taken for tops and nudged.
  const std::span<const float> later = std::span(output).last(louder.size());
  EXPECT_GT(SnrDb(louder, later), 60);
  EXPECT_EQ(CountChanged(std::span(louder).subspan(kRateHz / 5), later.subspan(kRateHz / 5)), 0U);
}

TEST(RoughClipping, IsCountedAndMonitoredExactlyWhereItChanged) {
  const Signal damaged = Phone(Clipped(Voice(), kLevel));
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.limiter = false}), Error::kNone);
  const Signal output = Process(declipper, 1, damaged);
  const Signal difference = Repaired(damaged, {.monitor = Monitor::kDifference});
  for (std::size_t i = 0; i < output.size(); ++i)
    ASSERT_NEAR(difference[i], output[i] - damaged[i], 1e-6);

  const auto changed = static_cast<double>(CountChanged(damaged, output));
  EXPECT_GT(changed, 1000);
  // A rebuilt sample may happen to round to what it was.
  EXPECT_NEAR(static_cast<double>(declipper.statistics().samples_repaired), changed, 3);
  EXPECT_GT(declipper.levels(0).positive, 0);
}

TEST(RoughClipping, DependsNeitherOnBuffersNorOnThreadsNorOnAnEarlierStream) {
  const Signal damaged =
      Interleaved({Phone(Clipped(Voice(), kLevel)), Phone(Clipped(Speech(kRateHz, 2, 2), kLevel))});
  const Signal expected = Declip({.channels = 2, .threads = 1}, damaged, 4096);
  ASSERT_NE(expected, damaged);
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.channels = 2, .threads = 2}), Error::kNone);
  EXPECT_TRUE(Process(declipper, 2, damaged, 37) == expected);
  EXPECT_TRUE(Process(declipper, 2, damaged, 1000) == expected);
}

TEST(RoughClipping, OfNearlyEqualChannelsLeavesTheirDifferenceNoWorse) {
  const Signal middle = Music(kRateHz, 2, 3);
  const Signal side = Noise(middle.size(), 0.004, 5);
  const Signal left = Mixed(middle, side);
  const Signal right = Mixed(middle, Scaled(side, -1));
  const Signal clean = Interleaved({Phone(left), Phone(right)});
  const Signal damaged = Interleaved({Phone(Clipped(left, kLevel)), Phone(Clipped(right, kLevel))});
  const auto difference = [](const Signal& both) {
    return Mixed(ChannelOf(both, 0, 2), Scaled(ChannelOf(both, 1, 2), -1));
  };
  const Signal output = RunOn(damaged, {.channels = 2}).output;
  EXPECT_GT(SnrDb(clean, output), SnrDb(clean, damaged) + 3);
  EXPECT_GT(SnrDb(difference(clean), difference(output)),
            SnrDb(difference(clean), difference(damaged)) - 0.2);
}

TEST(Saturation, IsRepairedWithNoSettings) {
  for (const double ceiling : {0.2, 0.3}) {
    const Signal bent = Mapped(Voice(), [=](double x) { return ceiling * std::tanh(x / ceiling); });
    EXPECT_GT(GainDb(Voice(), bent), 9.5) << ceiling;
  }
}

TEST(Saturation, OnOneSignIsFoundBesideFlatClippingOfTheOther) {
  const Signal tape = Mapped(
      Voice(), [](double x) { return x > 0 ? 0.3 * std::tanh(x / 0.3) : std::max(x, -0.45); });
  EXPECT_GT(GainDb(Voice(), Rounded(tape, 16)), 7.5);
}

TEST(HeavyClipping, GetsPeaksOfAboutTheRightSizeAndChangesNothingElse) {
  constexpr float kHeavyLevel = 0.03F;
  const Signal clipped = Clipped(Voice(), kHeavyLevel);
  const Signal output = Repaired(clipped);
  EXPECT_GT(SnrDb(Voice(), output) - SnrDb(Voice(), clipped), 8.5);
  for (std::size_t i = 0; i < output.size(); ++i) {
    ASSERT_TRUE(std::abs(clipped[i]) == kHeavyLevel || output[i] == clipped[i]) << i;
  }
}

// The first stretch without a plateau is then digital silence, which once made the verdict NaN.
TEST(HeavyClipping, MayEndInDigitalSilence) {
  for (std::size_t frames = kRateHz / 10; frames < kRateHz / 8; frames += kRateHz / 300) {
    const Signal clipped = Clipped(Signal(Voice().begin(), Voice().begin() + frames), 0.02F);
    EXPECT_LT(Peak(Repaired(Joined(Joined(clipped, Signal(kRateHz / 10)), clipped))), 2) << frames;
  }
}

TEST(HeavyClipping, KeepsWhatASafetyTrackTells) {
  for (const float level : {0.15F, 0.05F}) {
    const Signal pair = Interleaved({Clipped(Voice(), level), Scaled(Voice(), 0.04)});
    EXPECT_GT(SnrDb(Voice(), ChannelOf(RunOn(pair, {.channels = 2}).output, 0, 2)), 22) << level;
  }
}

}  // namespace
}  // namespace fsedeclip::test
