// SPDX-License-Identifier: LGPL-2.1-or-later
// Formats, channels and the queries that set a stream up.
#include <gst/base/gstbasetransform.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "rig.h"
#include "sample_format.h"

namespace fsedeclip::test {
namespace {

using gst::kFloatFormats;

bool Accepts(const Rig& rig, const std::string& caps) {
  const Owned<GstCaps> parsed(gst_caps_from_string(caps.c_str()));
  return gst_pad_peer_query_accept_caps(rig.harness()->srcpad, parsed.get());
}

TEST(Negotiation, IsNeverPassthrough) {
  Rig rig("bypass=true", std::nullopt);
  EXPECT_FALSE(gst_base_transform_is_passthrough(GST_BASE_TRANSFORM(rig.element())));
  rig.SendCaps({});
  EXPECT_FALSE(gst_base_transform_is_passthrough(GST_BASE_TRANSFORM(rig.element())));
}

// level divided by zero here.
TEST(Negotiation, RefusesAndReleasesABufferBeforeCaps) {
  Rig rig("post-messages=true", std::nullopt);
  // GStreamer warns of data on a pad without caps, so the element's pad is called directly.
  GstPad* sink = GST_BASE_TRANSFORM_SINK_PAD(rig.element());
  gst_segment_init(&GST_BASE_TRANSFORM(rig.element())->segment, GST_FORMAT_TIME);
  const Owned<GstBuffer> buffer(rig.Buffer(QuietNoise(100)));
  EXPECT_EQ(GST_PAD_CHAINFUNC(sink)(sink, GST_OBJECT(rig.element()), gst_buffer_ref(buffer.get())),
            GST_FLOW_NOT_NEGOTIATED);
  EXPECT_EQ(GST_MINI_OBJECT_REFCOUNT_VALUE(buffer.get()), 1);

  rig.SendSegment();
  rig.QueryDrain();
  rig.Send(gst_event_new_gap(0, GST_SECOND));
  rig.Finish();
  EXPECT_TRUE(rig.Trace().ends_with("segment gap eos")) << rig.Trace();
}

TEST(Negotiation, AcceptsOnlyWhatItCanProcess) {
  const Rig rig("", std::nullopt);
  EXPECT_TRUE(Accepts(rig, Format{.rate_hz = 8000}.Caps()));
  EXPECT_TRUE(Accepts(rig, Format{.rate_hz = 192000, .channels = 64}.Caps()));
  EXPECT_FALSE(Accepts(rig, Format{.channels = 65}.Caps()));
  for (const GstAudioFormat sample :
       {GST_AUDIO_FORMAT_U8, GST_AUDIO_FORMAT_S8, GST_AUDIO_FORMAT_S16BE, GST_AUDIO_FORMAT_S16LE}) {
    EXPECT_TRUE(Accepts(rig, Format{.sample = sample, .channels = 2, .planar = true}.Caps()));
  }
}

TEST(Negotiation, NeverConvertsToIntegers) {
  Rig rig("", std::nullopt);
  rig.Demand({GST_AUDIO_FORMAT_S16});
  rig.SendCaps({});
  EXPECT_FALSE(gst_pad_has_current_caps(rig.harness()->sinkpad));
}

TEST(Negotiation, KeepsFormatAndChannelMaskEvenIfDownstreamPrefersFloat) {
  Rig rig("", std::nullopt);
  gst_harness_set_sink_caps_str(rig.harness(), "audio/x-raw,format=" GST_AUDIO_NE(
                                                   F32) ";audio/x-raw,format=" GST_AUDIO_NE(S16));
  const std::string surround =
      Format{GST_AUDIO_FORMAT_S16, 44100, 6}.Caps() + ",channel-mask=(bitmask)0x3f";
  const Owned<GstCaps> input(gst_caps_from_string(surround.c_str()));
  rig.Send(gst_event_new_caps(input.get()));
  const Owned<GstCaps> output(gst_pad_get_current_caps(rig.harness()->sinkpad));
  EXPECT_TRUE(gst_caps_is_equal(input.get(), output.get()));
}

TEST(Negotiation, OffersOnlyPushScheduling) {
  const Rig rig;
  const Owned<GstQuery> query(gst_query_new_scheduling());
  ASSERT_TRUE(gst_pad_peer_query(rig.harness()->sinkpad, query.get()));
  EXPECT_TRUE(gst_query_has_scheduling_mode(query.get(), GST_PAD_MODE_PUSH));
  EXPECT_FALSE(gst_query_has_scheduling_mode(query.get(), GST_PAD_MODE_PULL));
}

TEST(Negotiation, ForwardsAllocationOnlyWithEqualFormatsAndNeverDrainsForIt) {
  const Format format{GST_AUDIO_FORMAT_S16};
  Rig rig("", format);
  gst_harness_add_propose_allocation_meta(rig.harness(), GST_REFERENCE_TIMESTAMP_META_API_TYPE,
                                          nullptr);
  const auto proposed_metas = [&] {
    const Owned<GstCaps> caps(gst_caps_from_string(format.Caps().c_str()));
    const Owned<GstQuery> query(gst_query_new_allocation(caps.get(), FALSE));
    EXPECT_TRUE(gst_pad_peer_query(rig.harness()->srcpad, query.get()));
    return gst_query_get_n_allocation_metas(query.get());
  };
  rig.Feed(QuietNoise(10));
  EXPECT_EQ(proposed_metas(), 1U);
  rig.Demand({});
  EXPECT_EQ(proposed_metas(), 0U);
  EXPECT_EQ(rig.frames(), 0U);
}

TEST(Channels, OneClippedChannelLeavesTheOthersIntact) {
  for (const int channels : {1, 2, 6, 8, 64}) {
    std::vector<Signal> input;
    for (int channel = 1; channel < channels; ++channel) input.push_back(QuietNoise(4800, channel));
    input.push_back(ClippedSpeech(4800));
    Rig rig("threshold=0.5 limiter=false", Format{.channels = channels});
    rig.Feed(Interleaved(input));
    const Signal output = Decode(rig.Finish());
    for (int channel = 0; channel < channels; ++channel) {
      EXPECT_EQ(ChannelOf(output, channel, channels) == input[channel], channel < channels - 1);
    }
  }
}

class EachFormat : public testing::TestWithParam<GstAudioFormat> {};

INSTANTIATE_TEST_SUITE_P(Formats, EachFormat,
                         testing::ValuesIn(gst::AllFormats().begin(), gst::AllFormats().end()),
                         [](const auto& test) {
                           return std::string(gst_audio_format_to_string(test.param));
                         });

TEST_P(EachFormat, UnclippedAudioKeepsEveryBit) {
  const Format format{GetParam(), 44100, 2};
  Bytes input = Encode(QuietNoise(20000), format.sample);
  const std::size_t width = format.FrameBytes() / 2;
  std::mt19937 random(1);
  // Fills the lowest byte, which a float cannot reach in the widest formats.
  const bool little = gst_audio_format_get_info(format.sample)->endianness == G_LITTLE_ENDIAN;
  for (std::size_t at = little ? 0 : width - 1; width > 1 && at < input.size(); at += width) {
    input[at] = random() & 0xff;
  }
  Rig rig("", format);
  rig.Feed(input);
  EXPECT_EQ(rig.Finish(), input);
}

TEST_P(EachFormat, AGapIsTheFormatsSilence) {
  const Format format{GetParam(), kRateHz, 2};
  const Bytes silence = Encode(Signal(6000), format.sample);
  Rig rig("", format);
  rig.Push(rig.Buffer(Bytes(silence.size(), 0x33), GST_BUFFER_FLAG_GAP));
  EXPECT_EQ(rig.Finish(), silence);
  EXPECT_TRUE(GST_BUFFER_FLAG_IS_SET(rig.buffers().at(0).get(), GST_BUFFER_FLAG_GAP));
}

TEST_P(EachFormat, GivesFloatWithPeaksPastFullScaleOnRequest) {
  const Bytes input = Encode(Clipped(Sine(kRateHz, 0.2, 440, 1.3), 1), GetParam());
  for (const GstAudioFormat output_format : kFloatFormats) {
    Rig rig("threshold=1 limiter=false", Format{GetParam()});
    rig.Demand({output_format});
    rig.Feed(input);
    const Signal output = Decode(rig.Finish(), output_format);
    ASSERT_EQ(output.size(), 9600U);
    EXPECT_GT(SnrDb(Sine(kRateHz, 0.2, 440, 1.3), output), 25);  // The input has 15 dB.
  }
}

TEST_P(EachFormat, OutputIsTheFloatResultRoundedAndSaturated) {
  const Bytes input = Encode(Clipped(Sine(kRateHz, 0.2, 440, 1.3), 1), GetParam());
  const auto output_in = [&](GstAudioFormat format) {
    Rig rig("threshold=1 limiter=false gain=-1", Format{GetParam()});
    rig.Demand({format});
    rig.Feed(input);
    return Decode(rig.Finish(), format);
  };
  const Signal exact = output_in(GST_AUDIO_FORMAT_F32);
  const Signal expected = Decode(Encode(exact, GetParam()), GetParam());
  const Signal output = output_in(GetParam());
  ASSERT_GT(Peak(exact), 1.05);
  ASSERT_EQ(output.size(), expected.size());
  for (std::size_t i = 0; i < output.size(); ++i) {
    ASSERT_NEAR(output[i], expected[i], 2e-7) << i;  // The precision of a float.
  }
}

TEST_P(EachFormat, AThresholdCatchesAPlateauStoredAtThatLevel) {
  const GstAudioFormatInfo* info = gst_audio_format_get_info(GetParam());
  for (const double level : {0.3, 0.7, 1.0}) {
    const auto stored = static_cast<float>(level);
    const Bytes input = Encode(Clipped(Sine(kRateHz, 0.05, 437, 1.2 * level), stored), GetParam());
    const bool wider_than_float =
        info->width == 64 || (info->depth == 32 && GST_AUDIO_FORMAT_INFO_IS_INTEGER(info));
    Rig rig("", Format{GetParam()});
    g_object_set(rig.element(), "threshold", wider_than_float ? stored : level, nullptr);
    rig.Feed(input);
    rig.Finish();
    const Signal samples = Decode(input, GetParam());
    const float top = std::ranges::max(samples);
    const auto clipped =
        std::ranges::count_if(samples, [&](float x) { return std::abs(x) >= top; });
    EXPECT_EQ(Count(rig.Stats().get(), "samples-clipped"), clipped) << level;
  }
}

}  // namespace
}  // namespace fsedeclip::test
