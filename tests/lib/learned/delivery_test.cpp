// SPDX-License-Identifier: LGPL-2.1-or-later
// Clipping as phones, calls and video sites deliver it, and heavy clipping, with no settings.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "audio.h"

namespace fsedeclip::test {
namespace {

constexpr float kLevel = 0.3F;
constexpr double kLeastGainDb = 3;

const Signal& Voice() {
  static const Signal voice = Speech(kRateHz, 1, 1);
  return voice;
}

Signal LowCut(const Signal& signal) { return HighPassed(HighPassed(signal, 70), 70); }

double GainAfter(const std::function<Signal(const Signal&)>& process, int rate_hz = kRateHz,
                 int lookahead_ms = 64) {
  const Signal clean = process(Voice());
  const Signal damaged = process(Clipped(Voice(), kLevel));
  const Config config{.rate_hz = rate_hz, .lookahead_ms = lookahead_ms, .limiter = false};
  return SnrDb(clean, Declip(config, damaged)) - SnrDb(clean, damaged);
}

TEST(Delivered, ThroughALowCutFilter) { EXPECT_GT(GainAfter(LowCut), kLeastGainDb); }

TEST(Delivered, AtAShortOrALongLookahead) {
  EXPECT_GT(GainAfter(LowCut, kRateHz, 10), kLeastGainDb / 2);
  EXPECT_GT(GainAfter(LowCut, kRateHz, 400), kLeastGainDb);
}

// Its steps are longer than all the audio that the networks hold.
TEST(Delivered, ToThePublishedMethod) {
  const Signal clean = LowCut(Voice());
  const Signal damaged = LowCut(Clipped(Voice(), kLevel));
  for (const int lookahead_ms : {200, 500}) {
    const Config config{.method = Method::kFse,
                        .lookahead_ms = lookahead_ms,
                        .limiter = false,
                        .fse = {.support = 200, .fft_size = 512, .iterations = 100}};
    EXPECT_GT(SnrDb(clean, Declip(config, damaged)) - SnrDb(clean, damaged), 1) << lookahead_ms;
  }
}

TEST(Delivered, AtAnyRate) {
  for (const int rate_hz : {8000, 11025, 16000, 192000}) {
    SCOPED_TRACE(rate_hz);
    const auto deliver = [=](const Signal& x) { return Resampled(LowCut(x), kRateHz, rate_hz); };
    EXPECT_GT(GainAfter(deliver, rate_hz), kLeastGainDb);
  }
}

TEST(Delivered, UpsampledFromANarrowBand) {
  const auto deliver = [](const Signal& signal) {
    return Resampled(Resampled(signal, kRateHz, 16000), 16000, kRateHz);
  };
  EXPECT_GT(GainAfter(deliver), kLeastGainDb);
}

TEST(Delivered, ThroughACoarseCodec) {
  const Signal damaged = TransformCoded(Resampled(Clipped(Voice(), kLevel), kRateHz, 16000), -18);
  EXPECT_GT(GainDb(Resampled(Voice(), kRateHz, 16000), damaged, {}, 16000), kLeastGainDb / 2);
}

TEST(Delivered, MixedWithAQuieterCleanCopy) {
  const Signal damaged = Mixed(Clipped(Voice(), kLevel), Scaled(Voice(), 0.2));
  EXPECT_GT(GainDb(Scaled(Voice(), 1.2), damaged), kLeastGainDb / 2);
}

TEST(Delivered, FromASaturatedToneIsNotOverdone) {
  for (const double frequency_hz : {50, 80, 1010}) {
    const Signal tone = Mapped(Sine(kRateHz, 0.5, frequency_hz, 1.5),
                               [](double sample) { return 0.6 * std::tanh(sample); });
    const Signal clean = Mixed(tone, Noise(tone.size(), 0.02, 1));
    const Signal damaged = Resampled(Clipped(clean, 0.4F), kRateHz, 16000);
    EXPECT_GT(GainDb(Resampled(clean, kRateHz, 16000), damaged, {}, 16000), 1) << frequency_hz;
  }
}

TEST(Delivered, IsCountedAndMonitoredExactlyWhereItChanged) {
  const Signal damaged = LowCut(Clipped(Voice(), kLevel));
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.limiter = false}), Error::kNone);
  const Signal output = Process(declipper, 1, damaged);
  const Signal difference =
      Declip({.limiter = false, .controls = {.monitor = Monitor::kDifference}}, damaged);

  double changed = 0;
  for (std::size_t i = 0; i < output.size(); ++i) {
    changed += output[i] != damaged[i] ? 1 : 0;
    ASSERT_NEAR(difference[i], output[i] - damaged[i], 1e-6);
  }
  EXPECT_GT(changed, 1000);
  // A rebuilt sample may happen to round to what it was.
  EXPECT_NEAR(static_cast<double>(declipper.statistics().samples_repaired), changed, 3);
  EXPECT_GT(declipper.levels(0).positive, 0);
}

TEST(Delivered, DependsNeitherOnBuffersNorOnThreadsNorOnAnEarlierStream) {
  const Signal damaged = Interleaved(
      {LowCut(Clipped(Voice(), kLevel)), LowCut(Clipped(Speech(kRateHz, 1, 2), kLevel))});
  const Signal expected = Declip({.channels = 2, .threads = 1}, damaged, 4096);
  ASSERT_NE(expected, damaged);
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.channels = 2, .threads = 2}), Error::kNone);
  EXPECT_EQ(Process(declipper, 2, damaged, 37), expected);
  EXPECT_EQ(Process(declipper, 2, damaged, 1000), expected);
}

TEST(Delivered, IsNoWorseForASecondPass) {
  const Signal once = Repaired(LowCut(Clipped(Voice(), kLevel)));
  EXPECT_GT(GainDb(LowCut(Voice()), once), -0.1);
}

// Long enough for the cue to be doubted, so that the network sees them in pieces.
TEST(Synthesised, SquareAndTriangleWavesPassUnchanged) {
  for (const double frequency_hz : {101, 220}) {
    const Signal square = Scaled(Pulses(1.5, frequency_hz, 0.5), 0.4);
    EXPECT_TRUE(Repaired(square) == square) << frequency_hz;
    const Signal triangle = Mapped(Sine(kRateHz, 0.5, 1.33 * frequency_hz, 1),
                                   [](double sample) { return 0.25 * std::asin(sample); });
    EXPECT_TRUE(Repaired(triangle) == triangle) << frequency_hz;
  }
}

TEST(Synthesised, RingingThatRepeatsItsPeakIsNoClipLevel) {
  const Signal square =
      Resampled(Scaled(Pulses(0.3, 660, 0.5, 4 * kRateHz), 0.3), 4 * kRateHz, kRateHz);
  EXPECT_TRUE(Repaired(square) == square);
}

TEST(HeavyClipping, GetsPeaksOfAboutTheRightSizeAndChangesNothingElse) {
  constexpr float kHeavyLevel = 0.03F;
  const Signal clipped = Clipped(Voice(), kHeavyLevel);
  const Signal output = Repaired(clipped);
  EXPECT_GT(SnrDb(Voice(), output) - SnrDb(Voice(), clipped), kLeastGainDb);
  for (std::size_t i = 0; i < output.size(); ++i) {
    ASSERT_TRUE(std::abs(clipped[i]) == kHeavyLevel || output[i] == clipped[i]) << i;
  }
}

TEST(HeavyClipping, KeepsWhatASafetyTrackTells) {
  const Signal output = Declip({.channels = 2, .limiter = false},
                               Interleaved({Clipped(Voice(), 0.15F), Scaled(Voice(), 0.05)}));
  EXPECT_GT(SnrDb(Voice(), ChannelOf(output, 0, 2)), 22);
}

}  // namespace
}  // namespace fsedeclip::test
