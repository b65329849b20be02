// SPDX-License-Identifier: LGPL-2.1-or-later
// Latency and timestamps.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "rig.h"

namespace fsedeclip::test {
namespace {

struct Latency {
  gboolean live = FALSE;
  GstClockTime min = 0;
  GstClockTime max = 0;

  bool operator==(const Latency&) const = default;
};

// The element's answer when upstream's is `upstream`.
Latency QueryLatency(const Rig& rig, Latency upstream = {}) {
  const auto answer = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    const auto* given = static_cast<Latency*>(data);
    gst_query_set_latency(GST_PAD_PROBE_INFO_QUERY(info), given->live, given->min, given->max);
    return GST_PAD_PROBE_HANDLED;
  };
  GstPad* source = rig.harness()->srcpad;
  const gulong probe =
      gst_pad_add_probe(source, GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, answer, &upstream, nullptr);
  const Owned<GstQuery> query(gst_query_new_latency());
  EXPECT_TRUE(gst_pad_peer_query(rig.harness()->sinkpad, query.get()));
  gst_pad_remove_probe(source, probe);
  Latency latency;
  gst_query_parse_latency(query.get(), &latency.live, &latency.min, &latency.max);
  return latency;
}

// webrtcdsp gave no answer, and audiornnoise rounded its own down to whole seconds.
TEST(Latency, AddsTheLookaheadToBothBounds) {
  const Rig rig("lookahead=10");
  EXPECT_EQ(QueryLatency(rig, {TRUE, 7 * GST_MSECOND, 20 * GST_MSECOND}),
            (Latency{TRUE, 17 * GST_MSECOND, 30 * GST_MSECOND}));
}

// pitch let it wrap around.
TEST(Latency, KeepsAnUnlimitedMaximumAndAnswersBeforeCaps) {
  const Rig rig("", std::nullopt);
  EXPECT_EQ(QueryLatency(rig, {FALSE, 0, GST_CLOCK_TIME_NONE}),
            (Latency{FALSE, 64 * GST_MSECOND, GST_CLOCK_TIME_NONE}));
}

TEST(Latency, IsNeverExceeded) {
  const Signal input = Clipped(ClippedSpeech(9000), 0.3F);
  std::mt19937 random(1);
  for (const int lookahead_ms : {5, 10, 64, 111}) {
    Rig rig("threshold=0.3 quality=0 lookahead=" + std::to_string(lookahead_ms),
            Format{.rate_hz = 44100});
    const GstClockTime reported = QueryLatency(rig).min;
    for (std::size_t sent = 0; sent < input.size();) {
      const std::size_t frames = std::min<std::size_t>(1 + random() % 300, input.size() - sent);
      rig.Feed(Encode(std::span(input).subspan(sent, frames)));
      sent += frames;
      ASSERT_LE((sent - rig.frames()) * GST_SECOND, reported * 44100);
    }
  }
}

TEST(Latency, PostsOneMessageForEachRealChange) {
  Rig rig;
  rig.Set("lookahead=64 gain=-3");
  EXPECT_EQ(rig.TakeMessages(GST_MESSAGE_LATENCY).size(), 0U);
  rig.Set("lookahead=20 lookahead=20");
  rig.Feed(QuietNoise(4800));
  rig.Finish();
  EXPECT_EQ(rig.TakeMessages(GST_MESSAGE_LATENCY).size(), 1U);
}

TEST(Latency, ALateChangeWaitsForTheNextRun) {
  Rig rig;
  rig.Feed(QuietNoise(4800));
  rig.Set("lookahead=10");
  rig.Feed(QuietNoise(4800));
  EXPECT_EQ(QueryLatency(rig).min, 64 * GST_MSECOND);
  EXPECT_EQ(rig.TakeMessages(GST_MESSAGE_LATENCY).size(), 0U);

  rig.Push(rig.Buffer(QuietNoise(1000), GST_BUFFER_FLAG_DISCONT));
  EXPECT_EQ(QueryLatency(rig).min, 10 * GST_MSECOND);
  EXPECT_EQ(rig.TakeMessages(GST_MESSAGE_LATENCY).size(), 1U);
  EXPECT_GE(rig.frames(), 10600U - 480);
}

TEST(Latency, ADrainQueryAppliesALateChangeWithoutABreak) {
  Rig rig("lookahead=200");
  rig.Feed(QuietNoise(4800));
  rig.Set("lookahead=10");
  rig.QueryDrain();
  rig.Feed(QuietNoise(4800));
  EXPECT_EQ(QueryLatency(rig).min, 10 * GST_MSECOND);
  EXPECT_GE(rig.frames(), 9600U - 480);
  rig.Finish();
  EXPECT_EQ(rig.Trace(), "!9600 eos");
}

TEST(Timing, AnImpulseKeepsItsIndex) {
  Signal input(9000);
  input[4321] = 0.9F;
  EXPECT_EQ(Decode(Through("", input)), input);
}

TEST(Timing, OutputIsTheLibrarysForAnyBufferSize) {
  const Signal input = ClippedSpeech(12000);
  const Bytes expected = Encode(Declip({.controls = {.threshold = kClipLevel}}, input));
  ASSERT_NE(expected, Encode(input));
  for (const std::size_t chunk_frames : {1, 441, 65536}) {
    EXPECT_EQ(Through(kKnownLevel, input, chunk_frames), expected) << chunk_frames;
  }
}

// audioresample's timestamps drifted.
TEST(Timing, FramesKeepTheirTimeEvenOnASkewedClock) {
  constexpr std::uint64_t kFirstFrame = 1234567;
  for (const double skew : {1.0, 1.0001}) {
    const auto time_of = [&](std::uint64_t frame) {
      return static_cast<GstClockTime>(static_cast<double>(frame) * 1e9 / 44100 / skew);
    };
    Rig rig("", Format{.rate_hz = 44100});
    rig.JumpTo(kFirstFrame);
    for (int i = 0; i < 300; ++i) {
      GstBuffer* buffer = rig.Buffer(QuietNoise(1000, i));
      buffer->pts = time_of(buffer->offset);
      rig.Push(buffer);
    }
    rig.Finish();
    EXPECT_EQ(rig.Trace(), "!300000 eos");
    std::uint64_t frame = kFirstFrame;
    for (const auto& buffer : rig.buffers()) {
      ASSERT_LT(Apart(buffer->pts, time_of(frame)), 1e9 / 44100);
      ASSERT_EQ(buffer->offset, frame);
      frame += gst_buffer_get_size(buffer.get()) / sizeof(float);
      ASSERT_EQ(buffer->offset_end, frame);
    }
  }
}

TEST(Timing, APerfectStreamStaysPerfectInNoMoreBuffers) {
  const Format format{.rate_hz = 44100};
  Rig rig("", format);
  rig.Feed(QuietNoise(100003), 1000);
  const std::size_t buffers_before_the_end = rig.buffers().size();
  rig.Finish();
  GstClockTime end = 0;
  for (const auto& buffer : rig.buffers()) {
    ASSERT_EQ(buffer->pts, end);
    end += buffer->duration;
  }
  EXPECT_EQ(end, format.TimeOf(100003));
  EXPECT_LE(buffers_before_the_end, 101U);
}

TEST(Timing, AbsentTimesAndOffsetsStayAbsent) {
  Rig rig;
  for (int i = 0; i < 10; ++i) {
    GstBuffer* buffer = rig.Buffer(QuietNoise(1000));
    buffer->pts = buffer->duration = GST_CLOCK_TIME_NONE;
    buffer->offset = buffer->offset_end = GST_BUFFER_OFFSET_NONE;
    rig.Push(buffer);
  }
  rig.Finish();
  EXPECT_EQ(rig.Trace(), "!10000 eos");
  for (const auto& buffer : rig.buffers()) {
    EXPECT_FALSE(GST_BUFFER_PTS_IS_VALID(buffer.get()));
    EXPECT_FALSE(GST_BUFFER_OFFSET_IS_VALID(buffer.get()));
    EXPECT_FALSE(GST_BUFFER_OFFSET_END_IS_VALID(buffer.get()));
  }
}

TEST(Timing, JitterNeitherEndsTheRunNorIsSmoothedAway) {
  const Signal input = ClippedSpeech(9600);
  const auto jitter = [](std::uint64_t frame) { return frame / 480 % 2 * GST_MSECOND; };
  Rig rig(kKnownLevel);
  for (std::size_t at = 0; at < input.size(); at += 480) {
    GstBuffer* buffer = rig.Buffer(Encode(std::span(input).subspan(at, 480)));
    buffer->pts += jitter(at);
    rig.Push(buffer);
  }
  EXPECT_EQ(rig.Finish(), Through(kKnownLevel, input));
  EXPECT_EQ(rig.Trace(), "!9600 eos");
  for (const auto& buffer : rig.buffers()) {
    for (const std::uint64_t frame : {buffer->offset, buffer->offset_end - 1}) {
      EXPECT_LE(Apart(buffer->pts + Format{}.TimeOf(frame - buffer->offset),
                      Format{}.TimeOf(frame) + jitter(frame)),
                2);
    }
  }
}

TEST(Timing, AnUnflaggedJumpEitherWayEndsTheRun) {
  for (const std::uint64_t second : {1, 3}) {
    Rig rig;
    rig.JumpTo(2 * kRateHz);
    rig.Feed(QuietNoise(100));
    rig.JumpTo(second * kRateHz);
    rig.Feed(QuietNoise(200));
    rig.Finish();
    ASSERT_EQ(rig.Trace(), "!100 !200 eos");
    EXPECT_EQ(rig.buffers().back()->pts, second * GST_SECOND);
  }
}

// scaletempo joined such buffers.
TEST(Timing, ReversePlaybackKeepsEachPieceApart) {
  for (const guint flags : {0U, guint{GST_BUFFER_FLAG_DISCONT}}) {
    Rig rig;
    rig.SendSegment(0, GST_SECOND, -1);
    for (const std::uint64_t start : {960, 480, 0}) {
      rig.JumpTo(start);
      rig.Push(rig.Buffer(QuietNoise(240), flags));
      rig.Push(rig.Buffer(QuietNoise(240)));
    }
    rig.Finish();
    ASSERT_EQ(rig.Trace(), "segment !480 !480 !480 eos");
    EXPECT_EQ(rig.buffers().front()->pts, 20 * GST_MSECOND);
    EXPECT_EQ(rig.buffers().back()->pts, 0U);
  }
}

TEST(Timing, KeepsOnlyFramesInsideTheSegment) {
  Rig rig;
  rig.SendSegment(5 * GST_MSECOND, 15 * GST_MSECOND);
  const Signal input = QuietNoise(1440);
  rig.Feed(input, 480);
  EXPECT_EQ(rig.Finish(), Encode(std::span(input).subspan(240, 480)));
  EXPECT_EQ(rig.buffers().front()->pts, 5 * GST_MSECOND);
}

TEST(Timing, ReportsThePositionOfTheOutput) {
  Rig rig;
  rig.Feed(QuietNoise(9600));
  gint64 position = 0;
  ASSERT_TRUE(gst_pad_peer_query_position(rig.harness()->sinkpad, GST_FORMAT_TIME, &position));
  EXPECT_LE(Apart(position, Format{}.TimeOf(rig.frames())), 2);
}

}  // namespace
}  // namespace fsedeclip::test
