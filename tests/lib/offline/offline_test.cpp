// SPDX-License-Identifier: LGPL-2.1-or-later
#include "fsedeclip/offline.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "offline/segmented_stream.h"
#include "treatments.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 8000;
constexpr std::size_t kShortSegmentIntervals = 400;
constexpr std::size_t kSegmentFrames = 4 * kRateHz;
constexpr float kLevel = 0.5F;

struct Result {
  Signal output;
  std::uint64_t samples_clipped = 0;
};

Config ConfigFor(int channels = 1, int rate_hz = kRateHz) {
  return {.rate_hz = rate_hz, .channels = channels, .quality = 1, .limiter = false};
}

void Collect(IntervalStream& stream, Result& result) {
  for (Interval next = stream.Pull(); !next.samples.empty(); next = stream.Pull()) {
    result.output.insert(result.output.end(), next.samples.begin(), next.samples.end());
    result.samples_clipped += next.statistics.samples_clipped;
  }
}

void Collect(OfflineDeclipper& declipper, Result& result) {
  for (auto samples = declipper.Pull(); !samples.empty(); samples = declipper.Pull()) {
    result.output.insert(result.output.end(), samples.begin(), samples.end());
    result.samples_clipped += declipper.latest_statistics().samples_clipped;
  }
}

template <typename Stream>
Result Feed(Stream& stream, const Signal& input, int channels, std::size_t chunk_frames = 1000) {
  const std::vector<double> doubles(input.begin(), input.end());
  Result result;
  for (std::span<const double> rest = doubles; !rest.empty();) {
    const auto chunk = rest.first(std::min(rest.size(), chunk_frames * channels));
    rest = rest.subspan(stream.Push(chunk) * channels);
    Collect(stream, result);
  }
  stream.Drain();
  Collect(stream, result);
  return result;
}

Result InShortSegments(const Config& config, const Signal& input, int threads,
                       std::size_t chunk_frames = 1000) {
  SegmentedStream stream({config}, threads, kShortSegmentIntervals);
  return Feed(stream, input, config.channels, chunk_frames);
}

TEST(Offline, OutputDependsOnNeitherThreadsNorChunks) {
  const Signal input =
      Clipped(Interleaved({Speech(kRateHz, 18, 1), Music(kRateHz, 18, 2)}), kLevel);
  const Result one = InShortSegments(ConfigFor(2), input, 1);
  ASSERT_EQ(one.output.size(), input.size());
  EXPECT_NE(one.output, input);
  EXPECT_EQ(InShortSegments(ConfigFor(2), input, 2, 77).output, one.output);
  EXPECT_EQ(InShortSegments(ConfigFor(2), input, 7, 100000).output, one.output);
}

TEST(Offline, CleanAudioIsUnchangedWhereverItEnds) {
  const Signal noise = Noise(2 * kSegmentFrames, 0.1, 3);
  const std::size_t full = kSegmentFrames + IntervalFrames(kRateHz) + LatencyFrames(ConfigFor());
  for (const std::size_t frames : {std::size_t{0}, std::size_t{1}, kSegmentFrames, full, full + 1,
                                   full + 2, 2 * kSegmentFrames}) {
    const Signal input(noise.begin(), noise.begin() + static_cast<std::ptrdiff_t>(frames));
    for (const int threads : {1, 2}) {
      EXPECT_EQ(InShortSegments(ConfigFor(), input, threads).output, input) << frames;
    }
  }
}

TEST(Offline, SeamsInsideClippingCostNothingAndCountEachSampleOnce) {
  const Signal clean = Sine(kRateHz, 9, 217, 0.6);
  const Signal input = Clipped(clean, kLevel);
  const Result result = InShortSegments(ConfigFor(), input, 2);
  const Signal unbroken = Declip(ConfigFor(), input);
  EXPECT_EQ(result.samples_clipped,
            std::ranges::count_if(input, [](float value) { return std::abs(value) == kLevel; }));
  for (const std::size_t seam : {kSegmentFrames, 2 * kSegmentFrames}) {
    const auto near = [seam](const Signal& all) { return std::span(all).subspan(seam - 80, 240); };
    // The two place their blocks differently, which alone is worth some decibels on a pure tone.
    EXPECT_GT(SnrDb(near(clean), near(result.output)),
              std::min(SnrDb(near(clean), near(unbroken)), 50.0) - 3);
  }
}

TEST(Offline, ALevelProvenLongAgoStillCatchesSingleSamples) {
  Signal input = Sine(kRateHz, 0.5, 217, 0.8);
  const Signal quiet = Sine(kRateHz, 10, 217, 0.3);
  input.insert(input.end(), quiet.begin(), quiet.end());
  const std::size_t late = 9 * kRateHz;
  std::ranges::copy(Signal{0.2F, 0.4F, 0.55F, 0.41F, 0.21F},
                    std::span(input).subspan(late).begin());
  input = Clipped(input, kLevel);
  const Signal alone(input.begin() + kRateHz, input.end());
  ASSERT_EQ(InShortSegments(ConfigFor(), alone, 2).output[late - kRateHz + 2], kLevel);
  EXPECT_GT(InShortSegments(ConfigFor(), input, 2).output[late + 2], kLevel);
}

TEST(Offline, WhatIsProvenLateRepairsTheStart) {
  Signal lone_top = Speech(kRateHz, 1, 2);
  const auto top = std::ranges::max_element(lone_top);
  lone_top = Scaled(lone_top, 1.02 * kLevel / *top);
  const Signal input = Clipped(Joined(lone_top, Sine(kRateHz, 0.5, 217, 0.8)), kLevel);
  const auto start = [](const Signal& all) { return Signal(all.begin(), all.begin() + kRateHz); };
  const auto peak = [&](const Signal& all) { return std::ranges::max(start(all)); };
  ASSERT_EQ(peak(Declip(ConfigFor(), input)), kLevel);
  EXPECT_GT(peak(InShortSegments(ConfigFor(), input, 1).output), kLevel);
}

TEST(Offline, ASlowLimiterKeepsItsGainPastTheEndOfASegment) {
  Config config = ConfigFor();
  config.limiter = true;
  Settings settings(config);
  ASSERT_EQ(settings.Set("limiter-release", "1"), Error::kNone);
  const Signal burst = Clipped(Sine(kRateHz, 0.5, 217, 3), 1);
  const Signal input = Joined(Joined(Signal(27 * kRateHz), burst), Sine(kRateHz, 4, 200, 0.1));
  OfflineDeclipper declipper;
  ASSERT_EQ(declipper.Configure(settings), Error::kNone);
  const Signal output = Feed(declipper, input, 1).output;
  EXPECT_LT(Peak(Signal(output.end() - kRateHz, output.end())), 0.07);
}

TEST(Offline, ShortAndWideStreamsEqualOneDeclipper) {
  for (const Config& config : {ConfigFor(), ConfigFor(9, 48000)}) {
    std::vector<Signal> channels(config.channels, Sine(config.rate_hz, 0.2031, 300, 0.1));
    channels[0] = Clipped(Sine(config.rate_hz, 0.2031, 217, 0.7), kLevel);
    const Signal input = Interleaved(channels);
    OfflineDeclipper declipper;
    ASSERT_EQ(declipper.Configure(Settings(config)), Error::kNone);
    const Result result = Feed(declipper, input, config.channels);
    EXPECT_EQ(result.output, Declip(config, input));
    EXPECT_EQ(declipper.error(), Error::kNone);
    EXPECT_EQ(declipper.statistics().frames, channels[0].size());
    EXPECT_EQ(declipper.statistics().samples_clipped, result.samples_clipped);
    EXPECT_EQ(declipper.levels(0).negative, -kLevel);
  }
}

TEST(Offline, HoldsABoundedAmountAndCanBeAbandoned) {
  SegmentedStream stream({ConfigFor()}, 2, kShortSegmentIntervals);
  const std::vector<double> second(kRateHz);
  std::size_t frames = 0;
  for (int call = 0; call < 100; ++call) frames += stream.Push(second);
  EXPECT_LT(frames, 5 * kSegmentFrames);
}

TEST(Offline, OneThreadHoldsOneSegmentAndCanBeAbandonedInItsMiddle) {
  SegmentedStream stream({ConfigFor()}, 1, kShortSegmentIntervals);
  const std::vector<double> second(kRateHz);
  std::size_t frames = 0;
  for (int call = 0; call < 100; ++call) frames += stream.Push(second);
  EXPECT_LT(frames, 2 * kSegmentFrames);
  EXPECT_EQ(stream.Pull().samples.size(), IntervalFrames(kRateHz));
}

TEST(Offline, RefusesBadSettingsAndThenMovesNothing) {
  OfflineDeclipper declipper;
  EXPECT_EQ(declipper.Configure(Settings(ConfigFor(0))), Error::kChannels);
  EXPECT_EQ(declipper.Push(std::vector<double>(10)), 0U);
  EXPECT_TRUE(declipper.Pull().empty());
  EXPECT_EQ(declipper.error(), Error::kNotConfigured);
}

}  // namespace
}  // namespace fsedeclip::test
