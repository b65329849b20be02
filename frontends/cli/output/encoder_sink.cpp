// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/encoder_sink.h"

#include <gst/tag/tag.h>

#include <string>
#include <utility>
#include <vector>

#include "base/chain.h"
#include "base/text.h"
#include "output/mp3_info_frame.h"

namespace fsedeclip::cli {
namespace {

// Generous, since the input is often a lossy file already.
constexpr int kOpusBitsPerSecondAndChannel = 80000;
constexpr int kBestResampling = 10;

// Close to the most that each of MPEG 1, 2 and 2.5 allows.
int Mp3KilobitsPerSecond(const AudioFormat& format) {
  if (format.rate_hz >= 32000) {
    return 128 * format.channels;
  }
  return format.rate_hz >= 16000 ? 80 * format.channels : 64;
}

// The source's tags, less those that describe how it was coded.
TagsPtr ContentTags(const SourceInfo& source) {
  TagsPtr tags(gst_tag_list_copy(source.tags.get()));
  for (const char* tag :
       {GST_TAG_CODEC, GST_TAG_AUDIO_CODEC, GST_TAG_VIDEO_CODEC, GST_TAG_CONTAINER_FORMAT,
        GST_TAG_ENCODER, GST_TAG_ENCODER_VERSION, GST_TAG_BITRATE, GST_TAG_NOMINAL_BITRATE,
        GST_TAG_MINIMUM_BITRATE, GST_TAG_MAXIMUM_BITRATE, GST_TAG_DURATION}) {
    gst_tag_list_remove_tag(tags.get(), tag);
  }
  return tags;
}

// id3v2mux takes the year from GST_TAG_DATE only.
TagsPtr WithYear(TagsPtr tags) {
  const GValue* value = gst_tag_list_get_value_index(tags.get(), GST_TAG_DATE_TIME, 0);
  if (value != nullptr) {
    const int year = gst_date_time_get_year(static_cast<GstDateTime*>(g_value_get_boxed(value)));
    const Handle<GDate, g_date_free> date(
        g_date_new_dmy(1, G_DATE_JANUARY, static_cast<GDateYear>(year)));
    gst_tag_list_add(tags.get(), GST_TAG_MERGE_KEEP, GST_TAG_DATE, date.get(), nullptr);
  }
  return tags;
}

ElementPtr MakeTagger(const char* factory, const TagsPtr& tags) {
  ElementPtr element = MakeElement(factory);
  gst_tag_setter_merge_tags(GST_TAG_SETTER(element.get()), tags.get(), GST_TAG_MERGE_REPLACE_ALL);
  return element;
}

// The elements that bring doubles to `format`.
std::vector<ElementPtr> Converters(const AudioFormat& from, const AudioFormat& format) {
  std::vector<ElementPtr> elements;
  if (from.rate_hz != format.rate_hz) {
    elements.push_back(MakeElement("audioresample"));
    g_object_set(elements.back().get(), "quality", kBestResampling, nullptr);
  }
  elements.push_back(MakeElement("audioconvert"));
  g_object_set(elements.back().get(), "dithering", GST_AUDIO_DITHER_NONE, nullptr);
  const GstAudioFormat samples =
      gst_audio_format_build_integer(TRUE, G_BYTE_ORDER, format.bits, format.bits);
  elements.push_back(MakeFilter(CapsPtr(gst_caps_new_simple(
      "audio/x-raw", "format", G_TYPE_STRING, gst_audio_format_to_string(samples), "rate",
      G_TYPE_INT, format.rate_hz, "channels", G_TYPE_INT, format.channels, nullptr))));
  return elements;
}

// The channels are given the names that the encoder knows, so that audioconvert does not mix them.
GstAudioInfo InputInfo(const AudioFormat& from, std::uint32_t speakers) {
  return DoublesInfo(from.rate_hz, from.channels, speakers);
}

class FlacSink : public Sink {
 public:
  FlacSink(StagedFile& file, const SourceInfo& source, const AudioFormat& format)
      : channels_(format.channels),
        chain_(Elements(source, format), InputInfo(format, EncoderSpeakers(format.channels)),
               {.on_output = [&file](std::string_view bytes) { file.Write(bytes); },
                .on_seek = [&file](std::uint64_t offset) { file.Seek(offset); },
                .on_message = {}}) {}

  void Write(std::span<const double> samples) override {
    swapped_.assign(samples.begin(), samples.end());
    SwapFlacSurroundPairs(swapped_, channels_);
    chain_.Push(swapped_);
  }

  void Finish() override { chain_.Finish(); }

 private:
  static std::uint32_t EncoderSpeakers(int channels) {
    constexpr std::uint32_t kSixPointOneWithRearPair = 0x13F;  // flacenc takes no other.
    return channels == 7 ? kSixPointOneWithRearPair : StandardSpeakers(channels);
  }

  static std::vector<ElementPtr> Elements(const SourceInfo& source, const AudioFormat& format) {
    const TagsPtr tags = ContentTags(source);
    // Readers differ on whether the standard 5.1 has rear or side speakers, so it is named too.
    if (format.speakers != 0 &&
        (format.channels > 2 || format.speakers != StandardSpeakers(format.channels))) {
      const StringPtr comment(g_strdup_printf("%s0x%04X", kSpeakersComment, format.speakers));
      gst_tag_list_add(tags.get(), GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, comment.get(),
                       nullptr);
    }
    std::vector<ElementPtr> elements = Converters(source.format, format);
    elements.push_back(MakeTagger("flacenc", tags));
    // The subset leaves out some odd sample rates.
    g_object_set(elements.back().get(), "streamable-subset", FALSE, nullptr);
    return elements;
  }

  int channels_;
  std::vector<double> swapped_;
  Chain chain_;
};

class OpusSink : public Sink {
 public:
  OpusSink(StagedFile& file, const SourceInfo& source, const AudioFormat& format)
      : chain_(Elements(source, format), InputInfo(source.format, format.speakers),
               {.on_output = [&file](std::string_view bytes) { file.Write(bytes); },
                .on_seek = {},
                .on_message = {}}) {}

  void Write(std::span<const double> samples) override { chain_.Push(samples); }
  void Finish() override { chain_.Finish(); }

 private:
  static std::vector<ElementPtr> Elements(const SourceInfo& source, const AudioFormat& format) {
    std::vector<ElementPtr> elements = Converters(source.format, format);
    elements.push_back(MakeTagger("opusenc", ContentTags(source)));
    g_object_set(elements.back().get(), "bitrate", kOpusBitsPerSecondAndChannel * format.channels,
                 nullptr);
    elements.push_back(MakeElement("oggmux"));
    return elements;
  }

  Chain chain_;
};

class Mp3Sink : public Sink {
 public:
  Mp3Sink(StagedFile& file, const SourceInfo& source, const AudioFormat& format)
      : file_(file),
        from_(source.format),
        rate_hz_(format.rate_hz),
        chain_(Elements(source, format), InputInfo(from_, StandardSpeakers(from_.channels)),
               {.on_output = [this](std::string_view bytes) { Store(bytes); },
                .on_seek = {},
                .on_message = {}}) {}

  void Write(std::span<const double> samples) override {
    frames_in_ += samples.size() / from_.channels;
    chain_.Push(samples);
  }

  void Finish() override {
    chain_.Finish();
    totals_.audio_frames = gst_util_uint64_scale_int_round(frames_in_, rate_hz_, from_.rate_hz);
    file_.Seek(info_frame_offset_);
    file_.Write(Mp3InfoFrame(first_frame_, totals_));
  }

 private:
  static std::vector<ElementPtr> Elements(const SourceInfo& source, const AudioFormat& format) {
    std::vector<ElementPtr> elements = Converters(source.format, format);
    elements.push_back(MakeElement("lamemp3enc"));
    gst_util_set_object_arg(G_OBJECT(elements.back().get()), "target", "bitrate");
    g_object_set(elements.back().get(), "cbr", TRUE, "bitrate", Mp3KilobitsPerSecond(format),
                 nullptr);
    // LAME would otherwise pick a rate to suit the bit rate.
    elements.push_back(MakeFilter(
        CapsPtr(gst_caps_new_simple("audio/mpeg", "rate", G_TYPE_INT, format.rate_hz, nullptr))));
    elements.push_back(MakeTagger("id3v2mux", WithYear(ContentTags(source))));
    return elements;
  }

  // The ID3 tag comes first, and then one MP3 frame in each buffer.
  void Store(std::string_view bytes) {
    if (bytes.starts_with('\xFF')) {
      if (first_frame_.empty()) {
        first_frame_ = bytes;
        info_frame_offset_ = file_.offset();
        file_.Seek(info_frame_offset_ + first_frame_.size());
      }
      ++totals_.mp3_frames;
      totals_.mp3_bytes += bytes.size();
    }
    file_.Write(bytes);
  }

  StagedFile& file_;
  AudioFormat from_;
  int rate_hz_;
  std::uint64_t frames_in_ = 0;
  Mp3Totals totals_;
  std::string first_frame_;
  std::uint64_t info_frame_offset_ = 0;
  Chain chain_;
};

}  // namespace

std::unique_ptr<Sink> MakeEncoderSink(StagedFile& file, const SourceInfo& source,
                                      const AudioFormat& format, Container container) {
  if (container == Container::kFlac) {
    return std::make_unique<FlacSink>(file, source, format);
  }
  if (container == Container::kOpus) {
    return std::make_unique<OpusSink>(file, source, format);
  }
  return std::make_unique<Mp3Sink>(file, source, format);
}

}  // namespace fsedeclip::cli
