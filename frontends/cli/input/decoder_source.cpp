// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/decoder_source.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <string_view>
#include <utility>

#include "base/bytes.h"
#include "base/failure.h"
#include "base/text.h"
#include "input/decoder.h"
#include "input/mp3_header.h"
#include "input/sample_converter.h"

namespace fsedeclip::cli {
namespace {

GstAudioInfo InfoOf(GstSample* sample) {
  const GstCaps* caps = gst_sample_get_caps(sample);
  int rate_hz = 0;
  int channels = 0;
  GstAudioInfo info;
  if (caps != nullptr) {
    gst_structure_get_int(gst_caps_get_structure(caps, 0), "rate", &rate_hz);
    gst_structure_get_int(gst_caps_get_structure(caps, 0), "channels", &channels);
  }
  CheckElementLimits(rate_hz, channels);
  if (gst_audio_info_from_caps(&info, caps) == FALSE) {
    throw Failure(ExitCode::kInput, "its decoder gave audio of an unknown format");
  }
  return info;
}

AudioFormat FormatOf(const GstAudioInfo& info, const Decoder::Findings& findings) {
  const std::string& decoder = findings.audio_decoder;
  AudioFormat format{.rate_hz = info.rate,
                     .channels = info.channels,
                     .speakers = SpeakersOf(info),
                     .bits = GST_ROUND_UP_8(GST_AUDIO_INFO_DEPTH(&info)),
                     .is_float = GST_AUDIO_INFO_IS_FLOAT(&info)};
  // Lossy audio has no bit depth of its own; the floats are just its decoder's way of working.
  const bool is_lossy = format.is_float && !decoder.empty() && decoder != "wavpackdec";
  if (is_lossy) {
    format.bits = 16;
    format.is_float = false;
  } else if (findings.coded_bits == 24) {
    format.bits = 24;  // gst-libav decodes these to 32.
  }
  return format;
}

// In WAV order, or in the decoder's if WAV has no names for the speakers.
GstAudioInfo OutputInfo(const GstAudioInfo& decoded) {
  const std::uint32_t speakers = SpeakersOf(decoded);
  GstAudioInfo output = DoublesInfo(decoded.rate, decoded.channels, speakers);
  if (speakers == 0) {
    output.flags = decoded.flags;
    std::copy(std::begin(decoded.position), std::end(decoded.position),
              std::begin(output.position));
  }
  return output;
}

// flacdec passes over the comment that names the speakers. This also takes it out of the tags.
std::uint32_t TakeFlacSpeakers(GstTagList* tags, int channels) {
  std::uint32_t speakers = StandardSpeakers(channels);
  const TagsPtr before(gst_tag_list_copy(tags));
  gst_tag_list_remove_tag(tags, GST_TAG_EXTENDED_COMMENT);
  const char* comment = nullptr;
  for (guint i = 0;
       gst_tag_list_peek_string_index(before.get(), GST_TAG_EXTENDED_COMMENT, i, &comment) != FALSE;
       ++i) {
    const std::string_view key = kSpeakersComment;
    if (g_ascii_strncasecmp(comment, key.data(), key.size()) != 0) {
      gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, comment, nullptr);
      continue;
    }
    const auto mask =
        static_cast<std::uint32_t>(g_ascii_strtoull(comment + key.size(), nullptr, 16));
    speakers = std::popcount(mask) <= channels ? mask : speakers;
  }
  return speakers;
}

// The 36-bit count in STREAMINFO. It is 0 if the encoder did not know it, and for other files.
std::uint64_t StatedFlacFrames(const InputFile& file) {
  const std::string header = file.Read(0, 26);
  return header.starts_with("fLaC") ? ReadBigEndian(header, 21, 5) & 0xFFFFFFFFFU : 0;
}

// MP4 and Matroska give a date without a time, which the WAV writer does not look for.
void AddDateTime(GstTagList* tags) {
  const GValue* value = gst_tag_list_get_value_index(tags, GST_TAG_DATE, 0);
  const auto* date = value != nullptr ? static_cast<GDate*>(g_value_get_boxed(value)) : nullptr;
  if (date != nullptr && g_date_valid(date) != FALSE) {
    const MiniObjectPtr<GstDateTime> day(
        gst_date_time_new_ymd(g_date_get_year(date), g_date_get_month(date), g_date_get_day(date)));
    gst_tag_list_add(tags, GST_TAG_MERGE_KEEP, GST_TAG_DATE_TIME, day.get(), nullptr);
  }
}

class DecoderSource : public Source {
 public:
  DecoderSource(const InputFile& file, SourceInfo known)
      : info_(std::move(known)), mp3_(ReadMp3Header(file)), decoder_(file) {
    first_sample_ = decoder_.Pull();
    const Decoder::Findings findings = decoder_.findings();
    if (!first_sample_) {
      throw Failure(ExitCode::kInput, WhyNoAudio(findings));
    }
    const GstAudioInfo decoded = InfoOf(first_sample_.get());
    info_.format = FormatOf(decoded, findings);
    output_ = OutputInfo(decoded);
    info_.tags = decoder_.tags();
    AddDateTime(info_.tags.get());
    duration_s_ = decoder_.duration_s();
    is_flac_ = findings.audio_decoder == "flacdec";
    if (is_flac_) {
      info_.format.speakers = TakeFlacSpeakers(info_.tags.get(), info_.format.channels);
      stated_frames_ = StatedFlacFrames(file);
    }
    if (findings.has_video) {
      Warn("it is a video; taking its audio only");
    }
    if (findings.audio_tracks > 1) {
      Warn("it has " + Counted(findings.audio_tracks, "audio track") + "; taking the first");
    }
  }

  std::span<const double> Read() override {
    while (const SamplePtr sample = first_sample_ ? std::move(first_sample_) : decoder_.Pull()) {
      if (const auto samples = WithoutPadding(Convert(sample.get())); !samples.empty()) {
        return samples;
      }
    }
    if (!decoder_.findings().error.empty() || frames_read_ < stated_frames_) {
      Warn(kCutShort);
    }
    return {};
  }

  [[nodiscard]] double fraction_read() const override {
    // Without a stated duration, a parser has an estimate only after some frames.
    const double duration_s = duration_s_ > 0 ? duration_s_ : decoder_.duration_s();
    const double read_s = static_cast<double>(frames_read_) / output_.rate;
    return duration_s > 0 ? std::min(1.0, read_s / duration_s) : 0;
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

 private:
  [[nodiscard]] std::string WhyNoAudio(const Decoder::Findings& findings) const {
    if (!findings.missing_decoder.empty()) {
      return "GStreamer has no " + findings.missing_decoder +
             "; look for it in the libav, bad or ugly plugins (such as gstreamer1.0-libav)";
    }
    if (findings.has_video && findings.audio_tracks == 0) {
      return std::string(kNoAudio) + ", only a picture";
    }
    if (HasWarned(kCutShort)) {
      return "the file is cut short, and what is left has no audio that can be decoded";
    }
    if (!findings.error.empty()) {
      return std::string(kNoAudio) + " that GStreamer can decode: " + findings.error;
    }
    return kNoAudio;
  }

  std::span<double> Convert(GstSample* sample) {
    const GstAudioInfo info = InfoOf(sample);
    if (!converter_ || gst_audio_info_is_equal(&info, &converter_->from()) == FALSE) {
      if (info.rate != output_.rate || info.channels != output_.channels) {
        Warn("its rate or channels change midway; converting all to those of its start");
      }
      converter_.emplace(info, output_);
    }
    const std::span<double> samples = converter_->Convert(gst_sample_get_buffer(sample));
    if (is_flac_) {
      SwapFlacSurroundPairs(samples, output_.channels);
    }
    return samples;
  }

  std::span<double> WithoutPadding(std::span<double> samples) {
    const std::uint64_t begin = frames_read_;
    frames_read_ += samples.size() / output_.channels;
    const auto at = [&](std::uint64_t frame) {
      return samples.begin() +
             static_cast<std::ptrdiff_t>((std::clamp(frame, begin, frames_read_) - begin) *
                                         output_.channels);
    };
    // Audio may go on after the padding, where two files were joined.
    const auto end = std::shift_left(at(mp3_.trailing_begin), samples.end(),
                                     at(mp3_.trailing_end) - at(mp3_.trailing_begin));
    return {std::min(at(mp3_.leading_frames), end), end};
  }

  [[nodiscard]] bool HasWarned(const std::string& warning) const {
    return std::find(info_.warnings.begin(), info_.warnings.end(), warning) != info_.warnings.end();
  }

  void Warn(const std::string& warning) {
    if (!HasWarned(warning)) {
      info_.warnings.push_back(warning);
    }
  }

  SourceInfo info_;
  Mp3Header mp3_;
  Decoder decoder_;
  SamplePtr first_sample_;
  GstAudioInfo output_{};
  std::optional<SampleConverter> converter_;
  double duration_s_ = 0;
  bool is_flac_ = false;
  std::uint64_t stated_frames_ = 0;
  std::uint64_t frames_read_ = 0;
};

}  // namespace

std::unique_ptr<Source> OpenDecoderSource(const InputFile& file, SourceInfo known) {
  return std::make_unique<DecoderSource>(file, std::move(known));
}

}  // namespace fsedeclip::cli
