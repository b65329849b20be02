// SPDX-License-Identifier: LGPL-2.1-or-later
// Ends, jumps and the order of events.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "rig.h"

namespace fsedeclip::test {
namespace {

class Events : public testing::Test {
 protected:
  // The output for `first_` and `second_` as runs of their own.
  [[nodiscard]] Bytes SeparateRuns() const {
    return Joined(Through(kKnownLevel, first_), Through(kKnownLevel, second_));
  }

  const Signal first_ = ClippedSpeech(5000, 1);
  const Signal second_ = ClippedSpeech(1000, 2);
  Rig rig_{kKnownLevel};
};

// pitch lost a lone buffer, webrtcdsp its tail, and audioloudnorm misread its last frames.
TEST(Eos, DrainsAnyLength) {
  EXPECT_EQ(Through("", {}), Bytes{});
  for (const std::size_t frames :
       {std::size_t{1}, kLatencyFrames - 1, kLatencyFrames, kLatencyFrames + 1}) {
    const Signal input = QuietNoise(frames);
    Rig rig;
    rig.Feed(input, frames);
    EXPECT_EQ(rig.Finish(), Encode(input));
    EXPECT_EQ(rig.Trace(), "!" + std::to_string(frames) + " eos");
  }
}

TEST(Eos, DrainsInsideAClippedPeak) {
  Signal input = Clipped(Sine(kRateHz, 0.2, 100, 0.7), kClipLevel);
  input.resize(4800 + 120);
  const Signal output = Decode(Through(kKnownLevel, input));
  ASSERT_EQ(output.size(), input.size());
  EXPECT_GE(output.back(), kClipLevel);
}

TEST_F(Events, EosIsForwardedEvenIfTheTailIsRefused) {
  rig_.Feed(second_);
  rig_.on_buffer = [] { return GST_FLOW_ERROR; };
  rig_.Finish();
  EXPECT_TRUE(rig_.Trace().ends_with(" eos"));
}

TEST_F(Events, ATailThatDownstreamCannotTakeIsReported) {
  rig_.Feed(second_);
  rig_.on_buffer = [] { return GST_FLOW_NOT_NEGOTIATED; };
  rig_.Finish();
  EXPECT_EQ(rig_.TakeMessages(GST_MESSAGE_ERROR).size(), 1U);
}

// audioresample drained stale audio after a flush.
TEST_F(Events, AFlushForgetsEverything) {
  for (const bool after_eos : {false, true}) {
    rig_.Feed(first_);
    if (after_eos) rig_.Finish();
    const auto before = static_cast<std::ptrdiff_t>(rig_.bytes().size());
    rig_.Flush();
    rig_.Feed(second_);
    rig_.Finish();
    EXPECT_EQ(Bytes(rig_.bytes().begin() + before, rig_.bytes().end()),
              Through(kKnownLevel, second_));
    EXPECT_TRUE(rig_.Trace().ends_with("segment !1000 eos"));
    rig_.Flush();
  }
}

// audioloudnorm let the segment overtake held audio.
TEST_F(Events, ASegmentFollowsAllOldAudio) {
  rig_.Feed(first_);
  rig_.SendSegment();
  rig_.Feed(second_);
  EXPECT_EQ(rig_.Finish(), SeparateRuns());
  EXPECT_EQ(rig_.Trace(), "!5000 segment !1000 eos");
}

// audioresample lost its tail here, on DISCONT and on new caps.
TEST_F(Events, AStreamStartFollowsAllOldAudio) {
  rig_.Feed(first_);
  rig_.Send(gst_event_new_stream_start("second"));
  rig_.Feed(second_);
  EXPECT_EQ(rig_.Finish(), SeparateRuns());
  EXPECT_EQ(rig_.Trace(), "!5000 stream-start !1000 eos");
}

TEST_F(Events, ASegmentNeedNotBeInTime) {
  rig_.Set("post-messages=true");
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_BYTES);
  rig_.Send(gst_event_new_segment(&segment));
  rig_.Feed(first_);
  EXPECT_EQ(rig_.Finish(), Through(kKnownLevel, first_));
}

// audiobuffersplit kept its tail on SEGMENT_DONE.
TEST_F(Events, TheEndOfASegmentOrGroupDrains) {
  for (int loop = 0; loop < 3; ++loop) {
    rig_.Feed(second_);
    rig_.Send(gst_event_new_segment_done(GST_FORMAT_TIME, GST_SECOND));
  }
  rig_.Feed(second_);
  rig_.Send(gst_event_new_stream_group_done(1));
  EXPECT_EQ(rig_.Trace(),
            "!1000 segment-done !1000 segment-done !1000 segment-done !1000 stream-group-done");
}

// webrtcdsp reset on every buffer until its first output; audioresample invented a DISCONT.
TEST_F(Events, SmallBuffersAfterADiscontFillTheLookahead) {
  rig_.Push(rig_.Buffer(Encode(std::span(first_).first(1)), GST_BUFFER_FLAG_DISCONT));
  rig_.Feed(Encode(std::span(first_).subspan(1)), 1);
  EXPECT_EQ(rig_.Finish(), Through(kKnownLevel, first_, first_.size()));
  EXPECT_EQ(rig_.Trace(), "!5000 eos");
}

TEST_F(Events, DiscontMarksTheNewRunAndNotTheOldTail) {
  rig_.Feed(first_);
  rig_.Push(rig_.Buffer(second_, GST_BUFFER_FLAG_DISCONT));
  EXPECT_EQ(rig_.Finish(), SeparateRuns());
  EXPECT_EQ(rig_.Trace(), "!5000 !1000 eos");
}

TEST_F(Events, DiscontCountsOnAnEmptyBufferToo) {
  rig_.Feed(first_);
  rig_.Push(rig_.Buffer(Signal{}, GST_BUFFER_FLAG_DISCONT));
  rig_.Feed(second_);
  rig_.Finish();
  EXPECT_EQ(rig_.Trace(), "!5000 !1000 eos");
}

// audiobuffersplit let it overtake.
TEST_F(Events, AGapEventKeepsItsPlace) {
  rig_.Feed(first_);
  rig_.Send(gst_event_new_gap(Format{}.TimeOf(5000), Format{}.TimeOf(1000)));
  rig_.JumpTo(6000);
  rig_.Feed(second_);
  EXPECT_EQ(rig_.Finish(), SeparateRuns());
  EXPECT_EQ(rig_.Trace(), "!5000 gap !1000 eos");
  EXPECT_EQ(rig_.buffers().back()->pts, 125 * GST_MSECOND);
}

// audioresample added frames where sound turned into a gap.
TEST_F(Events, GapBuffersAreSilenceOfTheirFullLength) {
  Signal expected;
  for (std::uint32_t i = 0; i < 1000; ++i) {
    rig_.Push(rig_.Buffer(QuietNoise(50, i)));
    rig_.Push(rig_.Buffer(QuietNoise(30), GST_BUFFER_FLAG_GAP));  // Its content means nothing.
    expected = Joined(Joined(std::move(expected), QuietNoise(50, i)), Signal(30));
  }
  EXPECT_EQ(Decode(rig_.Finish()), expected);
  for (const auto& buffer : rig_.buffers()) {
    const bool gap = GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_GAP);
    ASSERT_EQ(gap, buffer->offset % 80 >= 50);
    ASSERT_EQ(gap, (buffer->offset_end - 1) % 80 >= 50);
  }
}

TEST_F(Events, SerializedEventsKeepTheirFrameAndDoNotAlterTheRepair) {
  rig_.Feed(first_);
  rig_.Send(TagEvent());
  rig_.Send(CustomEvent());
  rig_.Feed(second_);
  rig_.Send(CustomEvent());
  EXPECT_EQ(rig_.Finish(), Through(kKnownLevel, Joined(first_, second_)));
  EXPECT_EQ(rig_.Trace(), "!5000 tag custom-downstream 1000 custom-downstream eos");
}

TEST_F(Events, OutOfBandEventsPassAtOnce) {
  rig_.Feed(QuietNoise(10));
  rig_.Send(CustomEvent(GST_EVENT_CUSTOM_DOWNSTREAM_OOB));
  EXPECT_EQ(rig_.Trace(), "custom-downstream-oob");
}

TEST_F(Events, OnlyStickyEventsSurviveAFlush) {
  rig_.Feed(QuietNoise(10));
  rig_.Send(CustomEvent());
  rig_.Send(TagEvent());
  rig_.Flush();
  rig_.Feed(second_);
  rig_.Finish();
  EXPECT_EQ(rig_.Trace(), "segment tag !1000 eos");
}

TEST_F(Events, ADrainQueryEmptiesTheElementWithoutABreak) {
  rig_.Feed(first_);
  rig_.QueryDrain();
  EXPECT_EQ(rig_.frames(), 5000U);
  rig_.Feed(second_);
  rig_.Finish();
  EXPECT_EQ(rig_.Trace(), "!6000 eos");
  EXPECT_EQ(rig_.buffers().back()->pts, Format{}.TimeOf(5000));
}

TEST_F(Events, NewCapsFollowTheTailInTheOldFormat) {
  rig_.Feed(first_);
  for (const Format& format : {Format{.rate_hz = 8000}, Format{.rate_hz = 8000, .channels = 2},
                               Format{GST_AUDIO_FORMAT_S24, 8000, 2}}) {
    rig_.SendCaps(format);
    rig_.Feed(second_);
  }
  rig_.Finish();
  EXPECT_EQ(rig_.Trace(), "!5000 caps !1000 caps !500 caps !500 eos");
}

TEST_F(Events, RepeatedCapsChangeNothing) {
  rig_.Feed(first_);
  rig_.SendCaps({});
  rig_.Feed(second_);
  EXPECT_EQ(rig_.Finish(), Through(kKnownLevel, Joined(first_, second_)));
  EXPECT_EQ(rig_.Trace(), "!6000 eos");
}

TEST_F(Events, ANewOutputFormatKeepsTheHeldAudio) {
  for (const Signal& more : {second_, Signal{}}) {
    Rig rig(kKnownLevel);
    rig.Feed(first_);
    const Bytes narrow = rig.bytes();
    rig.Demand({GST_AUDIO_FORMAT_F64});
    rig.Feed(more);
    const Bytes& all = rig.Finish();
    const Bytes wide(all.begin() + std::ssize(narrow), all.end());
    EXPECT_EQ(Joined(Decode(narrow), Decode(wide, GST_AUDIO_FORMAT_F64)),
              Decode(Through(kKnownLevel, Joined(first_, more))));
  }
}

}  // namespace
}  // namespace fsedeclip::test
