// SPDX-License-Identifier: LGPL-2.1-or-later
// The `stats` property, element messages and the warning about pace.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "rig.h"

namespace fsedeclip::test {
namespace {

TEST(Stats, AreTheLibrarysWithLevelsForEachChannelAndSign) {
  const Signal input = Interleaved({QuietNoise(9600), ClippedSpeech(9600)});
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.channels = 2, .controls = {.threshold = 0.5, .gain_db = 6}}),
            Error::kNone);
  Process(declipper, 2, input);
  const Statistics expected = declipper.statistics();
  ASSERT_GT(expected.runs_repaired, 0U);
  ASSERT_GT(expected.gain_reduction_db, 0);

  Rig rig("threshold=0.5 gain=6", Format{.channels = 2});
  rig.Feed(input, 100);
  rig.Finish();
  const Owned<GstStructure> owned = rig.Stats();
  const GstStructure* stats = owned.get();
  EXPECT_STREQ(gst_structure_get_name(stats), "application/x-fsedeclip-stats");
  EXPECT_EQ(Count(stats, "frames"), 9600U);
  EXPECT_EQ(Count(stats, "samples-clipped"), expected.samples_clipped);
  EXPECT_EQ(Count(stats, "samples-repaired"), expected.samples_repaired);
  EXPECT_EQ(Count(stats, "runs-repaired"), expected.runs_repaired);
  EXPECT_EQ(Count(stats, "runs-left-alone"), expected.runs_left_alone);
  EXPECT_EQ(Count(stats, "failed-solves"), expected.failed_solves);
  EXPECT_EQ(Real(stats, "restored-peak"), expected.restored_peak);
  EXPECT_EQ(Real(stats, "gain-reduction"), expected.gain_reduction_db);
  EXPECT_EQ(Reals(stats, "positive-levels"), (std::vector{0, declipper.levels(1).positive}));
  EXPECT_EQ(Reals(stats, "negative-levels"), (std::vector{0, declipper.levels(1).negative}));
  EXPECT_TRUE(rig.TakeMessages(GST_MESSAGE_ELEMENT).empty());
}

TEST(Stats, LastUntilTheElementStartsAgain) {
  Rig rig;
  EXPECT_EQ(Count(rig.Stats().get(), "frames"), 0U);
  rig.Feed(QuietNoise(100));
  rig.SendCaps({.rate_hz = 8000});
  rig.Flush();
  rig.Feed(QuietNoise(200));
  rig.Finish();
  gst_element_set_state(rig.element(), GST_STATE_NULL);
  EXPECT_EQ(Count(rig.Stats().get(), "frames"), 300U);
  rig.Restart(GST_STATE_NULL);
  EXPECT_EQ(Count(rig.Stats().get(), "frames"), 0U);
}

TEST(Messages, DescribeExactlyTheirIntervalForAnyBufferSize) {
  const Signal input = Joined(Joined(QuietNoise(9600), ClippedSpeech(4800)), QuietNoise(6000));
  const auto clipped = std::ranges::count_if(input, [](float x) { return std::abs(x) >= 0.5F; });
  for (const std::size_t chunk_frames : {100, 4800, 30000}) {
    Rig rig("threshold=0.5 post-messages=true");
    rig.SendSegment(GST_SECOND);
    rig.JumpTo(kRateHz);
    rig.Feed(input, chunk_frames);
    EXPECT_EQ(rig.Finish(), Through(kKnownLevel, input));
    const auto messages = rig.TakeMessages(GST_MESSAGE_ELEMENT);
    ASSERT_EQ(messages.size(), 5U);
    for (std::size_t i = 0; i < messages.size(); ++i) {
      const GstStructure* report = gst_message_get_structure(messages[i].get());
      EXPECT_STREQ(gst_structure_get_name(report), "fsedeclip");
      EXPECT_EQ(Count(report, "timestamp"), GST_SECOND + i * 100 * GST_MSECOND);
      EXPECT_EQ(Count(report, "stream-time"), GST_SECOND + i * 100 * GST_MSECOND);
      EXPECT_EQ(Count(report, "running-time"), i * 100 * GST_MSECOND);
      EXPECT_EQ(Count(report, "duration"), (i < 4 ? 100U : 25U) * GST_MSECOND);
      EXPECT_EQ(Count(report, "frames"), i < 4 ? 4800U : 1200U);
      EXPECT_EQ(Count(report, "samples-clipped"), i == 2 ? static_cast<guint64>(clipped) : 0);
      EXPECT_EQ(Real(report, "restored-peak") > 0.5, i == 2);
    }
    const GstStructure* loud = gst_message_get_structure(messages[2].get());
    EXPECT_EQ(std::max(Reals(loud, "positive-levels").at(0), -Reals(loud, "negative-levels").at(0)),
              0.5);
  }
}

TEST(Messages, CoverEveryFrameOnceWhenTheIntervalChanges) {
  Rig rig("post-messages=true");
  for (const char* interval : {"interval=1", "interval=7000000", "interval=18446744073709551615"}) {
    rig.Feed(QuietNoise(5000));
    rig.Set(interval);
  }
  rig.Feed(QuietNoise(5000));
  rig.Finish();
  guint64 frames = 0;
  for (const auto& message : rig.TakeMessages(GST_MESSAGE_ELEMENT)) {
    frames += Count(gst_message_get_structure(message.get()), "frames");
  }
  EXPECT_EQ(frames, 20000U);
}

// Feeds settings that no CPU keeps up with until they have taken half a second.
std::vector<Owned<GstMessage>> WarningsWhenOverloaded(bool live) {
  Rig rig("method=fse fse-iterations=5000 n-threads=1 threshold=0.5 lookahead=5");
  gst_harness_set_live(rig.harness(), live ? TRUE : FALSE);
  const Signal peak = Clipped(Sine(kRateHz, 0.001, 1000, 0.9), kClipLevel);
  const gint64 end_us = g_get_monotonic_time() + 500000;
  while (g_get_monotonic_time() < end_us) rig.Feed(peak);
  return rig.TakeMessages(GST_MESSAGE_WARNING);
}

TEST(Pace, FallingBehindALiveSourceGivesOneWarningWithCauseAndCure) {
  const auto warnings = WarningsWhenOverloaded(true);
  ASSERT_EQ(warnings.size(), 1U);
  EXPECT_NE(TextOf(warnings[0].get()).find("method=fse"), std::string::npos);
  EXPECT_NE(TextOf(warnings[0].get()).find("method=constrained"), std::string::npos);
}

TEST(Pace, AFileMayTakeAsLongAsItNeeds) { EXPECT_TRUE(WarningsWhenOverloaded(false).empty()); }

TEST(Pace, ASlowDownstreamIsNotBlamedOnRepair) {
  Rig rig;
  rig.on_buffer = [] {
    g_usleep(400000);
    return GST_FLOW_OK;
  };
  rig.Feed(QuietNoise(4800), 4800);
  rig.on_buffer = [] { return GST_FLOW_OK; };
  rig.Feed(QuietNoise(10));
  EXPECT_TRUE(rig.TakeMessages(GST_MESSAGE_WARNING).empty());
}

}  // namespace
}  // namespace fsedeclip::test
