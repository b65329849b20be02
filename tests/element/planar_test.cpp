// SPDX-License-Identifier: LGPL-2.1-or-later
// Planar audio, against the same audio interleaved.
#include <gtest/gtest.h>

#include "rig.h"

namespace fsedeclip::test {
namespace {

constexpr int kChannels = 3;
constexpr std::size_t kFrames = 4800;

std::vector<Signal> Channels() {
  return {ClippedSpeech(kFrames), QuietNoise(kFrames), ClippedSpeech(kFrames, 9)};
}

Format Planar(GstAudioFormat sample) { return {sample, kRateHz, kChannels, true}; }
Format Woven(GstAudioFormat sample) { return {sample, kRateHz, kChannels, false}; }

GstAudioInfo InfoOf(const Format& format) {
  GstAudioInfo info;
  gst_audio_info_from_caps(&info,
                           Owned<GstCaps>(gst_caps_from_string(format.Caps().c_str())).get());
  return info;
}

// As awkward as the format allows: a memory for each plane, in reverse order, after a spare byte.
GstBuffer* ScatteredPlanes(Rig& rig, GstAudioFormat sample, std::size_t first, std::size_t frames) {
  GstBuffer* buffer = rig.Buffer(Bytes(frames * Planar(sample).FrameBytes()));
  gst_buffer_remove_all_memory(buffer);
  const std::vector<Signal> channels = Channels();
  std::vector<gsize> offsets(kChannels);
  for (int channel = kChannels - 1; channel >= 0; --channel) {
    const Bytes plane =
        Joined(Bytes{0x55}, Encode(std::span(channels[channel]).subspan(first, frames), sample));
    offsets[channel] = gst_buffer_get_size(buffer) + 1;
    buffer = gst_buffer_append(buffer, gst_buffer_new_memdup(plane.data(), plane.size()));
  }
  const GstAudioInfo info = InfoOf(Planar(sample));
  gst_buffer_add_audio_meta(buffer, &info, frames, offsets.data());
  return buffer;
}

Signal InterleavedOutput(const Rig& rig, GstAudioFormat sample) {
  const GstAudioInfo info = InfoOf(Planar(sample));
  std::vector<Signal> channels(kChannels);
  for (const auto& buffer : rig.buffers()) {
    GstAudioBuffer audio;
    if (!gst_audio_buffer_map(&audio, &info, buffer.get(), GST_MAP_READ)) return {};
    for (int channel = 0; channel < kChannels; ++channel) {
      const auto* plane = static_cast<const std::uint8_t*>(audio.planes[channel]);
      const Bytes bytes(plane, plane + GST_AUDIO_BUFFER_PLANE_SIZE(&audio));
      channels[channel] = Joined(channels[channel], Decode(bytes, sample));
    }
    gst_audio_buffer_unmap(&audio);
  }
  return Interleaved(channels);
}

Signal Expected(GstAudioFormat sample) {
  Rig rig(kKnownLevel, Woven(sample));
  rig.Feed(Interleaved(Channels()));
  return Decode(rig.Finish(), sample);
}

TEST(Planar, GivesWhatInterleavedAudioGives) {
  for (const GstAudioFormat sample :
       {GST_AUDIO_FORMAT_U8, GST_AUDIO_FORMAT_S16BE, GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_F32,
        GST_AUDIO_FORMAT_F64}) {
    Rig rig(kKnownLevel, Planar(sample));
    ASSERT_EQ(rig.Push(ScatteredPlanes(rig, sample, 0, 1)), GST_FLOW_OK);
    ASSERT_EQ(rig.Push(rig.Buffer(Bytes{})), GST_FLOW_OK);
    ASSERT_EQ(rig.Push(ScatteredPlanes(rig, sample, 1, kFrames - 1)), GST_FLOW_OK);
    rig.Finish();
    EXPECT_EQ(InterleavedOutput(rig, sample), Expected(sample)) << Planar(sample).Caps();
  }
}

TEST(Planar, ChangesLayoutIfDownstreamAsks) {
  constexpr GstAudioFormat kSample = GST_AUDIO_FORMAT_S16;
  Rig weaving(kKnownLevel, Planar(kSample));
  weaving.Demand(Woven(kSample));
  weaving.Push(ScatteredPlanes(weaving, kSample, 0, kFrames));
  EXPECT_EQ(Decode(weaving.Finish(), kSample), Expected(kSample));

  Rig splitting(kKnownLevel, Woven(kSample));
  splitting.Demand(Planar(kSample));
  splitting.Feed(Interleaved(Channels()));
  splitting.Finish();
  EXPECT_EQ(InterleavedOutput(splitting, kSample), Expected(kSample));
}

TEST(Planar, IsCutToTheSegmentWithOrWithoutAMeta) {
  constexpr GstAudioFormat kSample = GST_AUDIO_FORMAT_F32;
  const std::vector<Signal> channels = Channels();
  const Signal all = Interleaved(channels);
  for (const bool has_meta : {true, false}) {
    Rig rig("bypass=true", Planar(kSample));
    rig.SendSegment(10 * GST_MSECOND, 30 * GST_MSECOND);
    rig.Push(has_meta ? ScatteredPlanes(rig, kSample, 0, kFrames)
                      : rig.Buffer(Joined(Joined(channels[0], channels[1]), channels[2])));
    rig.Finish();
    EXPECT_EQ(InterleavedOutput(rig, kSample),
              Signal(all.begin() + 480 * kChannels, all.begin() + 1440 * kChannels));
  }
}

TEST(Planar, ABufferThatDoesNotFitTheCapsIsAnError) {
  Rig rig("", Planar(GST_AUDIO_FORMAT_S16));
  EXPECT_EQ(rig.Push(rig.Buffer(Bytes(7))), GST_FLOW_ERROR);
  EXPECT_EQ(rig.Push(ScatteredPlanes(rig, GST_AUDIO_FORMAT_U8, 0, 10)), GST_FLOW_ERROR);
  EXPECT_EQ(rig.TakeMessages(GST_MESSAGE_ERROR).size(), 2U);
}

}  // namespace
}  // namespace fsedeclip::test
