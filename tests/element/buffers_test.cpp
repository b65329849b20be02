// SPDX-License-Identifier: LGPL-2.1-or-later
// Awkward buffers, hostile samples and downstream's answers.
#include <gtest/gtest.h>

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <limits>

#include "rig.h"

namespace fsedeclip::test {
namespace {

TEST(Buffers, FramesMayBeSplitAcrossBuffersOfAnySize) {
  const Format format{GST_AUDIO_FORMAT_S24, kRateHz, 2};
  const Bytes input = Encode(QuietNoise(10000), format.sample);
  Rig rig("", format);
  std::span rest(input);
  for (const std::size_t size : {0, 1, 6, 7, 0, 1, 1, 4096, 5}) {
    ASSERT_EQ(rig.Push(rig.Buffer(rest.first(size))), GST_FLOW_OK);
    rest = rest.subspan(size);
  }
  rig.Feed(rest);
  rig.Push(rig.Buffer(Bytes(5)));  // Never becomes a frame.
  EXPECT_EQ(rig.Finish(), input);
}

TEST(Buffers, AHugeBufferLeavesInBoundedPieces) {
  const Bytes input = Encode(QuietNoise(60 * 16000));
  Rig rig("", Format{.rate_hz = 16000});
  rig.Push(rig.Buffer(input));
  EXPECT_TRUE(rig.Finish() == input);
  for (const auto& buffer : rig.buffers()) EXPECT_LE(gst_buffer_get_size(buffer.get()), 1U << 20);
}

TEST(Buffers, AShortOutputDoesNotHoldALookaheadOfMemory) {
  Rig rig("lookahead=500 method=fse");
  rig.Feed(QuietNoise(48000), 48);
  ASSERT_FALSE(rig.buffers().empty());
  for (const auto& buffer : rig.buffers()) {
    gsize allocated = 0;
    const gsize size = gst_buffer_get_sizes(buffer.get(), nullptr, &allocated);
    ASSERT_LE(allocated, 4 * size + 64);
  }
}

TEST(Buffers, InputMayBeSharedReadOnlyMisalignedAndScattered) {
  const Signal signal = ClippedSpeech(5000);
  Bytes storage = Joined(Bytes(1), Encode(signal));
  const Bytes original = storage;
  const Owned<GstBuffer> buffer(gst_buffer_new());
  std::size_t offset = 1;
  for (const std::size_t size : {4001, 2, 15997}) {
    gst_buffer_append_memory(
        buffer.get(), gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, storage.data(),
                                             storage.size(), offset, size, nullptr, nullptr));
    offset += size;
  }
  Rig rig(kKnownLevel);
  ASSERT_EQ(rig.Push(gst_buffer_ref(buffer.get())), GST_FLOW_OK);
  EXPECT_EQ(GST_MINI_OBJECT_REFCOUNT_VALUE(buffer.get()), 1);
  EXPECT_EQ(GST_MINI_OBJECT_REFCOUNT_VALUE(gst_buffer_peek_memory(buffer.get(), 2)), 1);
  EXPECT_EQ(rig.Finish(), Through(kKnownLevel, signal));
  EXPECT_EQ(storage, original);
}

// audiornnoise dropped metas.
TEST(Buffers, MetasAndMarksLeaveOnceWithTheirFrame) {
  Rig rig;
  rig.Feed(QuietNoise(4800));
  GstBuffer* marked = rig.Buffer(QuietNoise(9000), GST_BUFFER_FLAG_RESYNC);
  const Owned<GstCaps> clock(gst_caps_new_empty_simple("timestamp/x-test"));
  gst_buffer_add_reference_timestamp_meta(marked, clock.get(), 42, GST_CLOCK_TIME_NONE);
  gst_buffer_add_audio_clipping_meta(marked, GST_FORMAT_DEFAULT, 1, 1);  // Tied to its buffer.
  rig.Push(marked);
  rig.Finish();

  int found = 0;
  for (const auto& buffer : rig.buffers()) {
    const bool first = buffer->pts == 100 * GST_MSECOND;
    const auto* meta = gst_buffer_get_reference_timestamp_meta(buffer.get(), clock.get());
    EXPECT_EQ(meta != nullptr && meta->timestamp == 42, first);
    EXPECT_EQ(GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_RESYNC), first);
    EXPECT_EQ(gst_buffer_get_audio_clipping_meta(buffer.get()), nullptr);
    found += first ? 1 : 0;
  }
  EXPECT_EQ(found, 1);
}

TEST(Flow, DownstreamsAnswerIsReturnedAndNotPosted) {
  for (const GstFlowReturn flow :
       {GST_FLOW_FLUSHING, GST_FLOW_EOS, GST_FLOW_NOT_LINKED, GST_FLOW_ERROR}) {
    Rig rig;
    rig.on_buffer = [flow] { return flow; };
    EXPECT_EQ(rig.Push(rig.Buffer(QuietNoise(9000))), flow);

    Rig draining;
    draining.Feed(QuietNoise(10));
    draining.on_buffer = rig.on_buffer;
    EXPECT_EQ(draining.Push(draining.Buffer(QuietNoise(10), GST_BUFFER_FLAG_DISCONT)), flow);

    Rig jumping;
    jumping.Feed(QuietNoise(10));
    jumping.on_buffer = rig.on_buffer;
    jumping.JumpTo(kRateHz);
    EXPECT_EQ(jumping.Push(jumping.Buffer(QuietNoise(10))), flow);
    EXPECT_TRUE(rig.TakeMessages(GST_MESSAGE_ERROR).empty());
    EXPECT_TRUE(draining.TakeMessages(GST_MESSAGE_ERROR).empty());
  }
}

TEST(Flow, AudioStaysInStepWhileUnlinked) {
  const Signal input = QuietNoise(9000);
  Rig rig;
  rig.on_buffer = [] { return GST_FLOW_NOT_LINKED; };
  rig.Push(rig.Buffer(input));
  rig.on_buffer = [] { return GST_FLOW_OK; };
  rig.Feed(input);
  EXPECT_EQ(rig.Finish(), Encode(Joined(input, input)));
}

TEST(Samples, NanAndInfinityDoNotSpread) {
  const Signal clean = Sine(kRateHz, 0.3, 440, 0.4);
  Signal input = clean;
  input[5000] = std::numeric_limits<float>::quiet_NaN();
  input[6000] = std::numeric_limits<float>::infinity();
  input[7000] = -input[6000];
  const Signal output = Decode(Through("", input));
  ASSERT_EQ(output.size(), input.size());
  for (std::size_t i = 0; i < input.size(); ++i) {
    ASSERT_NEAR(output[i], clean[i], std::isfinite(input[i]) ? 0 : 0.01) << i;
  }
}

bool DenormalsWork() {
  volatile float tiny = 1e-40F;
  return tiny * 2 > tiny;
}

TEST(Samples, DenormalsPassAndTheThreadKeepsItsFloatingPointMode) {
  Rig rig(kKnownLevel);
  rig.on_buffer = [] { return DenormalsWork() ? GST_FLOW_OK : GST_FLOW_ERROR; };
  const Signal tiny = Scaled(QuietNoise(9600), 1e-39);
  rig.Feed(Joined(tiny, ClippedSpeech(9600)));
  EXPECT_TRUE(DenormalsWork());
  EXPECT_EQ(std::fegetround(), FE_TONEAREST);
  Signal output = Decode(rig.Finish());
  output.resize(tiny.size());
  EXPECT_EQ(output, tiny);
}

// The most neighbours that share one loud value.
std::size_t LongestFlatTop(const Signal& signal) {
  std::size_t longest = 0;
  std::size_t length = 0;
  for (std::size_t i = 1; i < signal.size(); ++i) {
    length = signal[i] == signal[i - 1] && std::abs(signal[i]) > 0.5F ? length + 1 : 1;
    longest = std::max(longest, length);
  }
  return longest;
}

TEST(Samples, OverdrivenSpeechLosesItsFlatTopsAndNothingElse) {
  constexpr GstAudioFormat kS16 = GST_AUDIO_FORMAT_S16;
  const Signal quiet = Scaled(Speech(kRateHz, 1, 2), 0.3);
  const Bytes bytes = Encode(Joined(Joined(quiet, Scaled(Speech(kRateHz, 1, 1), 2)), quiet), kS16);
  Rig rig("", Format{kS16});
  rig.Feed(bytes);
  const Signal input = Decode(bytes, kS16);
  const Signal output = Decode(rig.Finish(), kS16);

  ASSERT_EQ(output.size(), input.size());
  EXPECT_GT(LongestFlatTop(input), 8U);
  EXPECT_LE(LongestFlatTop(output), 2U);  // A round top may fall between two samples.
  EXPECT_TRUE(std::equal(input.begin(), input.begin() + 43200, output.begin()));
  EXPECT_TRUE(std::equal(input.end() - 24000, input.end(), output.end() - 24000));
}

}  // namespace
}  // namespace fsedeclip::test
