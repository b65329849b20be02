// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <vector>

#include "fsedeclip/settings.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 16000;
constexpr float kLevel = 0.3F;

Signal Voice(std::uint32_t seed) { return Speech(kRateHz, 1, seed); }

// The same sound at another microphone, which has its own hiss.
Signal HeardAs(const Signal& sound, double gain, int delay_ms, std::uint32_t seed = 9) {
  Signal heard = Scaled(sound, gain);
  const int shift = delay_ms * kRateHz / 1000;
  std::rotate(heard.begin(), shift > 0 ? heard.end() - shift : heard.begin() - shift, heard.end());
  std::ranges::transform(heard, Noise(heard.size(), 1e-4, seed), heard.begin(), std::plus());
  return heard;
}

struct Options {
  bool joint = true;
  int lookahead_ms = 64;
  int threads = 1;
};

Declipper Configured(int channels, const Options& options) {
  Settings settings({.rate_hz = kRateHz,
                     .channels = channels,
                     .lookahead_ms = options.lookahead_ms,
                     .limiter = false,
                     .threads = options.threads,
                     .controls = {.threshold = kLevel}});
  EXPECT_EQ(settings.Set("joint-channels", options.joint ? "true" : "false"), Error::kNone);
  Declipper declipper;
  EXPECT_EQ(declipper.Configure(settings), Error::kNone);
  return declipper;
}

// Clips the channels and repairs them.
std::vector<Signal> Repaired(std::vector<Signal> channels, const Options& options = {}) {
  const auto count = static_cast<int>(channels.size());
  Declipper declipper = Configured(count, options);
  const Signal output = Process(declipper, count, Clipped(Interleaved(channels), kLevel));
  for (int index = 0; index < count; ++index) channels[index] = ChannelOf(output, index, count);
  return channels;
}

// What the last channels add to the repair of the first.
double JointGainDb(const std::vector<Signal>& channels, const Options& options = {}) {
  const Signal& clean = channels[0];
  return SnrDb(clean, Repaired(channels, options)[0]) - SnrDb(clean, Repaired({clean}, options)[0]);
}

TEST(JointChannels, ASafetyTrackFillsTheGapsAndStaysAsItWas) {
  const std::vector channels{Voice(1), HeardAs(Voice(1), 0.25, 0)};
  for (const int lookahead_ms : {10, 64, 400}) {
    EXPECT_GT(JointGainDb(channels, {.lookahead_ms = lookahead_ms}), 15) << lookahead_ms << " ms";
  }
  EXPECT_EQ(Repaired(channels)[1], channels[1]);
}

TEST(JointChannels, APartnerMayBeEarlyLateOrInverted) {
  for (const int delay_ms : {-9, -2, 3, 9}) {
    EXPECT_GT(JointGainDb({Voice(1), HeardAs(Voice(1), -0.25, delay_ms)}), 11.5)
        << delay_ms << " ms";
  }
}

TEST(JointChannels, APartnerThatClipsLessStillHelps) {
  EXPECT_GT(JointGainDb({Voice(1), HeardAs(Voice(1), 0.5, 1)}), 2);
}

TEST(JointChannels, UnrelatedChannelsAreRepairedAsIfAlone) {
  EXPECT_GT(JointGainDb({Voice(1), Voice(2)}), -0.1);
  EXPECT_NEAR(JointGainDb({Voice(1), Noise(kRateHz, 0.05, 5)}), 0, 0.01);
  EXPECT_EQ(JointGainDb({Voice(1), Signal(kRateHz)}), 0);
}

TEST(JointChannels, AQuietCopyOfTheClippedChannelIsNoHelp) {
  EXPECT_GT(JointGainDb({Voice(1), HeardAs(Clipped(Voice(1), kLevel), 0.5, 0)}), -0.1);
}

TEST(JointChannels, CanBeTurnedOff) {
  EXPECT_EQ(JointGainDb({Voice(1), HeardAs(Voice(1), 0.25, 0)}, {.joint = false}), 0);
}

TEST(JointChannels, IdenticalChannelsStayIdentical) {
  const Signal alone = Repaired({Voice(1)})[0];
  EXPECT_EQ(Repaired({Voice(1), Voice(1)}), std::vector(2, alone));

  const std::vector helped = Repaired({Voice(1), HeardAs(Voice(1), 0.25, 0), Voice(1)});
  EXPECT_EQ(helped[0], helped[2]);
  EXPECT_GT(SnrDb(Voice(1), helped[2]), SnrDb(Voice(1), alone) + 15);
}

TEST(JointChannels, FindsAPartnerAmongManyChannels) {
  std::vector<Signal> channels{Voice(1)};
  for (std::uint32_t seed = 2; seed <= 12; ++seed) channels.push_back(Scaled(Voice(seed), 0.2));
  channels[6] = HeardAs(Voice(1), 0.25, 2);
  EXPECT_GT(JointGainDb(channels), 6);
}

// Clipped hard enough for the work to be shared out.
std::vector<Signal> Microphones(std::uint32_t seed) {
  std::vector<Signal> channels(6);
  const Signal sound = Music(kRateHz, 0.4, seed);
  for (int index = 0; index < std::ssize(channels); ++index) {
    channels[index] = HeardAs(sound, 2 + index * 0.5, index, seed + index);
  }
  return channels;
}

TEST(JointChannels, ThreadsDoNotShowInTheOutput) {
  EXPECT_EQ(Repaired(Microphones(1), {.threads = 3}), Repaired(Microphones(1)));
}

TEST(JointChannels, AnEarlierStreamLeavesNoTrace) {
  const Signal input = Clipped(Interleaved(Microphones(1)), kLevel);
  Declipper declipper = Configured(6, {});
  const Signal first = Process(declipper, 6, input);
  EXPECT_EQ(Process(declipper, 6, input), first);
}

}  // namespace
}  // namespace fsedeclip::test
