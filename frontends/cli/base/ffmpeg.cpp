// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/ffmpeg.h"

extern "C" {
#include <libavutil/opt.h>
}

#include <glib.h>

#include <array>
#include <bit>
#include <cerrno>

#include "base/bytes.h"
#include "base/failure.h"
#include "base/text.h"
#include "input/speakers.h"

namespace fsedeclip::cli {
namespace {

// Four times the default, for a passband that ends closer to half the rate.
constexpr int kResamplerTaps = 128;

thread_local std::uint64_t errors_logged = 0;

AVChannelLayout LayoutForMixing(const AudioFormat& format) {
  AudioFormat named = format;
  if (std::popcount(format.speakers) != format.channels) {
    named.speakers = StandardSpeakers(format.channels);
  }
  return LayoutOf(named);
}

}  // namespace

void FreeIo(AVIOContext* io) {
  av_free(io->buffer);
  avio_context_free(&io);
}

std::string ErrorText(int error) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(error, text.data(), text.size());
  return text.data();
}

int Expect(int result) {
  if (result < 0) throw Failure(ExitCode::kInternal, "FFmpeg failed: " + ErrorText(result));
  return result;
}

void CaptureLog() {
  av_log_set_callback([](void* /*context*/, int level, const char* /*format*/, va_list /*values*/) {
    errors_logged += level <= AV_LOG_ERROR ? 1 : 0;
  });
}

std::uint64_t ErrorsLogged() { return errors_logged; }

void Confine(AVFormatContext& context) {
  context.io_open = [](AVFormatContext*, AVIOContext**, const char*, int, AVDictionary**) {
    return AVERROR(EPERM);
  };
  // Some formats go round that call, but they pass this list on.
  Expect(av_opt_set(&context, "protocol_whitelist", "none", 0));
}

Tags ToTags(const AVDictionary* dictionary) {
  Tags tags;
  const AVDictionaryEntry* entry = nullptr;
  while ((entry = av_dict_get(dictionary, "", entry, AV_DICT_IGNORE_SUFFIX)) != nullptr) {
    // Later releases join the dates that an MP4 has in two places.
    const std::string text = InUtf8(entry->value);
    const bool is_date = std::string_view(entry->key) == "creation_time";
    tags.emplace(InUtf8(entry->key), is_date ? text.substr(0, text.find(';')) : text);
  }
  return tags;
}

void SetTags(AVDictionary** dictionary, const Tags& tags) {
  for (const auto& [key, text] : tags) {
    Expect(av_dict_set(dictionary, key.c_str(), TagText(tags, key).c_str(), 0));
  }
}

void NameChannels(const AVChannelLayout& layout, AudioFormat& format) {
  std::vector<int> speakers;  // FFmpeg numbers them as WAV does.
  for (int channel = 0; channel < std::min(layout.nb_channels, format.channels + 1); ++channel) {
    speakers.push_back(av_channel_layout_channel_from_index(&layout, channel));
  }
  NameChannels(speakers, format);
}

AVChannelLayout LayoutOf(const AudioFormat& format) {
  AVChannelLayout layout{};
  layout.nb_channels = format.channels;
  if (std::popcount(format.speakers) == format.channels) {
    av_channel_layout_from_mask(&layout, format.speakers);
  }
  return layout;
}

bool IsLossless(AVCodecID codec) {
  const AVCodecDescriptor* descriptor = avcodec_descriptor_get(codec);
  // DTS and WavPack can be either, and are mostly one.
  return descriptor != nullptr && (descriptor->props & AV_CODEC_PROP_LOSSLESS) != 0 &&
         codec != AV_CODEC_ID_DTS;
}

bool IsPcm(AVCodecID codec) { return IsLossless(codec) && av_get_exact_bits_per_sample(codec) > 0; }

AVCodecID PcmCodec(const AudioFormat& format, bool is_big_endian, bool has_unsigned_bytes) {
  if (format.bits == 8) return has_unsigned_bytes ? AV_CODEC_ID_PCM_U8 : AV_CODEC_ID_PCM_S8;
  if (format.bits == 24) return is_big_endian ? AV_CODEC_ID_PCM_S24BE : AV_CODEC_ID_PCM_S24LE;
  const AVSampleFormat integer = format.bits == 16 ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32;
  const AVSampleFormat real = format.bits == 32 ? AV_SAMPLE_FMT_FLT : AV_SAMPLE_FMT_DBL;
  return av_get_pcm_codec(format.is_float ? real : integer, is_big_endian ? 1 : 0);
}

std::string CodecName(const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  if (codec.codec_id != AV_CODEC_ID_NONE) return avcodec_get_name(codec.codec_id);
  const bool is_number = codec.codec_tag <= UINT16_MAX;  // As in WAV.
  return codec.codec_tag == 0 ? "unknown"
         : is_number          ? TakeString(g_strdup_printf("0x%04X", codec.codec_tag))
                              : InUtf8(LittleEndian(codec.codec_tag, 4));
}

std::string Description(const AVStream& stream) {
  const char* type = av_get_media_type_string(stream.codecpar->codec_type);
  return "its " + CodecName(stream) + " " + (type != nullptr ? type : "data") + " stream";
}

bool IsMadeAnew(const AVStream& stream) {
  const std::uint32_t tag = stream.codecpar->codec_tag;
  return stream.codecpar->codec_type == AVMEDIA_TYPE_DATA &&
         (tag == MKTAG('t', 'e', 'x', 't') || tag == MKTAG('t', 'm', 'c', 'd'));
}

Resampler::Resampler(const AudioFormat& from, AVSampleFormat from_type, const AudioFormat& to,
                     AVSampleFormat to_type)
    : to_(to), to_type_(to_type) {
  AVChannelLayout to_layout = LayoutForMixing(to);
  // As many channels keep their order, whatever they are called.
  AVChannelLayout from_layout = from.channels == to.channels ? to_layout : LayoutForMixing(from);
  SwrContext* context = nullptr;
  Expect(swr_alloc_set_opts2(&context, &to_layout, to_type, to.rate_hz, &from_layout, from_type,
                             from.rate_hz, 0, nullptr));
  context_.reset(context);
  Expect(av_opt_set_int(context, "filter_size", kResamplerTaps, 0));
  Expect(av_opt_set_double(context, "rematrix_maxval", 1, 0));  // A mix must not clip anew.
  if (swr_init(context) < 0) {
    throw Failure(ExitCode::kInput, "its " + std::to_string(from.channels) +
                                        " channels cannot be mixed to " +
                                        std::to_string(to.channels));
  }
}

FramePtr Resampler::Convert(const std::uint8_t* const* planes, int frames) {
  const int room = Expect(swr_get_out_samples(context_.get(), frames)) + 1;
  FramePtr frame = MakeFrame(to_, to_type_, room);
  frame->nb_samples = Expect(swr_convert(context_.get(), frame->extended_data, room,
                                         const_cast<const std::uint8_t**>(planes), frames));
  return frame;
}

FramePtr MakeFrame(const AudioFormat& format, AVSampleFormat type, int frames) {
  FramePtr frame(NotNull(av_frame_alloc()));
  frame->format = type;
  frame->sample_rate = format.rate_hz;
  frame->ch_layout = LayoutOf(format);
  frame->nb_samples = frames;
  Expect(av_frame_get_buffer(frame.get(), 0));
  return frame;
}

}  // namespace fsedeclip::cli
