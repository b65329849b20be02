// SPDX-License-Identifier: LGPL-2.1-or-later
// The ends of the range of sample rates, and what lies beyond them.
#include <gtest/gtest.h>

#include "rig.h"

namespace fsedeclip::test {
namespace {

TEST(Rates, ClippingIsFoundAndRepairedAcrossTheRange) {
  for (const int rate_hz : {4000, 6000, 384000, 768000}) {
    const Signal clean =
        rate_hz < kRateHz ? Sine(rate_hz, 0.5, 113, 0.8) : Sine(rate_hz, 0.06, 437, 0.8);
    const Signal clipped = Clipped(clean, 0.7F);
    Rig rig("lookahead=20", Format{.rate_hz = rate_hz});
    rig.Feed(clipped);
    const Signal output = Decode(rig.Finish());
    ASSERT_EQ(output.size(), clean.size());
    EXPECT_GT(SnrDb(clean, output), SnrDb(clean, clipped) + 5) << rate_hz;
  }
}

TEST(Rates, OthersPassThroughWithOneWarning) {
  for (const int rate_hz : {1, 3999, 768001}) {
    const Format format{GST_AUDIO_FORMAT_S16, rate_hz, 2};
    const Bytes input = Encode(ClippedSpeech(20000), format.sample);
    Rig rig("threshold=0.5 gain=-6 post-messages=true", format);
    rig.Feed(input, 9001);
    rig.SendSegment();
    rig.Feed(input, 100);
    EXPECT_EQ(rig.Finish(), Joined(input, input));
    const auto warnings = rig.TakeMessages(GST_MESSAGE_WARNING);
    ASSERT_EQ(warnings.size(), 1U);
    EXPECT_NE(TextOf(warnings[0].get()).find(std::to_string(rate_hz) + " Hz"), std::string::npos);
  }
}

TEST(Rates, PassingThroughStillGivesFloatOnRequest) {
  const Bytes input = Encode(ClippedSpeech(1000), GST_AUDIO_FORMAT_S16);
  Rig rig("", Format{GST_AUDIO_FORMAT_S16, 2000});
  rig.Demand({GST_AUDIO_FORMAT_F64, 2000});
  rig.Feed(input);
  EXPECT_EQ(Decode(rig.Finish(), GST_AUDIO_FORMAT_F64), Decode(input, GST_AUDIO_FORMAT_S16));
}

TEST(Rates, RepairResumesAfterPassingThrough) {
  const Signal input = ClippedSpeech(4800);
  Rig rig(kKnownLevel);
  rig.Feed(input);
  rig.SendCaps({.rate_hz = 2000});
  rig.Feed(input);
  rig.SendCaps({});
  rig.Feed(input);
  const Bytes repaired = Through(kKnownLevel, input);
  EXPECT_EQ(rig.Finish(), Joined(Joined(repaired, Encode(input)), repaired));
}

}  // namespace
}  // namespace fsedeclip::test
