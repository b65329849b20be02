// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/ffmpeg.h"

extern "C" {
#include <libavutil/opt.h>
}

#include <array>
#include <bit>
#include <cerrno>

#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

// FFmpeg numbers this many speakers as WAV does.
constexpr int kWavSpeakers = 18;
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
    tags.emplace(entry->key, entry->value);
  }
  return InUtf8(tags);
}

void SetTags(AVDictionary** dictionary, const Tags& tags) {
  for (const auto& [key, text] : tags) {
    Expect(av_dict_set(dictionary, key.c_str(), text.c_str(), 0));
  }
}

std::uint32_t SpeakersOf(const AVChannelLayout& layout) {
  const bool is_named =
      layout.order == AV_CHANNEL_ORDER_NATIVE && layout.u.mask >> kWavSpeakers == 0;
  return is_named ? static_cast<std::uint32_t>(layout.u.mask) : 0;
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
