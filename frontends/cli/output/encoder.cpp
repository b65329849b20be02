// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/encoder.h"

extern "C" {
#include <libavutil/audio_fifo.h>
#include <libavutil/opt.h>
}

#include <algorithm>
#include <utility>
#include <vector>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

constexpr int kPcmPacketFrames = 1024;
constexpr int kVorbisQuality = 7;  // Of 10.

const AVCodec& FindEncoder(AVCodecID id) {
  // FFmpeg's own encoders of these two are experimental.
  const AVCodec* codec = id == AV_CODEC_ID_OPUS     ? avcodec_find_encoder_by_name("libopus")
                         : id == AV_CODEC_ID_VORBIS ? avcodec_find_encoder_by_name("libvorbis")
                                                    : avcodec_find_encoder(id);
  if (codec == nullptr) {
    throw Failure(ExitCode::kInternal,
                  std::string("this build of FFmpeg has no encoder for ") + avcodec_get_name(id));
  }
  return *codec;
}

AVSampleFormat SampleType(const Coding& coding) {
  const AudioFormat& format = coding.format;
  if (!IsLossless(coding.codec)) {
    return coding.codec == AV_CODEC_ID_OPUS ? AV_SAMPLE_FMT_FLT : AV_SAMPLE_FMT_FLTP;
  }
  if (format.is_float) return format.bits == 32 ? AV_SAMPLE_FMT_FLT : AV_SAMPLE_FMT_DBL;
  const AVSampleFormat type = format.bits == 8    ? AV_SAMPLE_FMT_U8
                              : format.bits == 16 ? AV_SAMPLE_FMT_S16
                                                  : AV_SAMPLE_FMT_S32;
  return coding.codec == AV_CODEC_ID_ALAC ? av_get_planar_sample_fmt(type) : type;
}

CodecPtr OpenEncoder(const Coding& coding) {
  const AVCodec& codec = FindEncoder(coding.codec);
  CodecPtr context(NotNull(avcodec_alloc_context3(&codec)));
  context->sample_fmt = SampleType(coding);
  context->sample_rate = coding.format.rate_hz;
  context->time_base = {1, coding.format.rate_hz};
  context->ch_layout = LayoutOf(coding.format);
  context->bits_per_raw_sample = IsLossless(coding.codec) ? coding.format.bits : 0;
  context->bit_rate = coding.bits_per_second;
  context->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  if (coding.codec == AV_CODEC_ID_VORBIS && coding.bits_per_second == 0) {
    context->flags |= AV_CODEC_FLAG_QSCALE;
    context->global_quality = kVorbisQuality * FF_QP2LAMBDA;
  }
  if (coding.codec == AV_CODEC_ID_OPUS) {
    // Inverted bands would cancel in a mix to mono.
    Expect(av_opt_set_int(context.get(), "apply_phase_inv", 0, AV_OPT_SEARCH_CHILDREN));
  }
  if (avcodec_open2(context.get(), &codec, nullptr) < 0) {
    throw Failure(ExitCode::kOutput, std::string("the ") + avcodec_get_name(coding.codec) +
                                         " encoder refuses this audio at " +
                                         std::to_string(coding.bits_per_second / 1000) +
                                         " kbit/s; try another --bitrate or format");
  }
  return context;
}

class FfmpegEncoder : public Sink {
 public:
  FfmpegEncoder(const AudioFormat& from, const Coding& coding, AVCodecParameters& parameters,
                PacketHandler on_packet)
      : from_(from),
        coding_(coding),
        on_packet_(std::move(on_packet)),
        context_(OpenEncoder(coding)),
        resampler_(from, AV_SAMPLE_FMT_DBL, coding.format, context_->sample_fmt),
        waiting_(NotNull(av_audio_fifo_alloc(context_->sample_fmt, coding.format.channels, 1))),
        packet_frames_(context_->frame_size > 0 ? context_->frame_size : kPcmPacketFrames),
        packet_(NotNull(av_packet_alloc())) {
    Expect(avcodec_parameters_from_context(&parameters, context_.get()));
  }

  void Write(std::span<const double> samples) override {
    // FFmpeg would cut 32 bits down to 24 without rounding.
    if (IsLossless(coding_.codec) && !coding_.format.is_float) {
      const double full_scale = FullScale(coding_.format.bits);
      rounded_.resize(samples.size());
      std::ranges::transform(samples, rounded_.begin(), [full_scale](double sample) {
        return NearestCode(sample, full_scale) / full_scale;
      });
      samples = rounded_;
    }
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(samples.data());
    Queue(*resampler_.Convert(&bytes, static_cast<int>(samples.size() / from_.channels)));
    EncodeWhile(packet_frames_);
  }

  void Finish() override {
    Queue(*resampler_.Convert(nullptr, 0));
    EncodeWhile(1);
    Encode(nullptr);
  }

 private:
  void Queue(const AVFrame& frame) {
    Expect(av_audio_fifo_write(waiting_.get(), reinterpret_cast<void**>(frame.extended_data),
                               frame.nb_samples));
  }

  void EncodeWhile(int least_frames) {
    while (av_audio_fifo_size(waiting_.get()) >= least_frames) {
      const FramePtr frame = MakeFrame(coding_.format, context_->sample_fmt, packet_frames_);
      frame->nb_samples = Expect(av_audio_fifo_read(
          waiting_.get(), reinterpret_cast<void**>(frame->extended_data), packet_frames_));
      frame->pts = std::exchange(frames_, frames_ + frame->nb_samples);
      Encode(frame.get());
    }
  }

  void Encode(const AVFrame* frame) {
    Expect(avcodec_send_frame(context_.get(), frame));
    int result = 0;
    while ((result = avcodec_receive_packet(context_.get(), packet_.get())) >= 0) {
      if (coding_.codec == AV_CODEC_ID_MP3) StateAllPadding();
      on_packet_(*packet_);
    }
    Expect(result == AVERROR(EAGAIN) || result == AVERROR_EOF ? 0 : result);
  }

  // The muxer takes an MP3's padding from its last packet alone, though it may span two.
  void StateAllPadding() {
    coded_frames_ += packet_frames_;
    const std::int64_t padding = coded_frames_ - context_->initial_padding - frames_;
    std::uint8_t* trim = av_packet_get_side_data(packet_.get(), AV_PKT_DATA_SKIP_SAMPLES, nullptr);
    if (trim != nullptr && padding > 0) std::ranges::copy(LittleEndian(padding, 4), trim + 4);
  }

  AudioFormat from_;
  Coding coding_;
  PacketHandler on_packet_;
  CodecPtr context_;
  Resampler resampler_;
  Handle<AVAudioFifo, av_audio_fifo_free> waiting_;
  int packet_frames_;
  PacketPtr packet_;
  std::vector<double> rounded_;
  std::int64_t frames_ = 0;
  std::int64_t coded_frames_ = 0;
};

}  // namespace

std::unique_ptr<Sink> MakeEncoder(const AudioFormat& from, const Coding& coding,
                                  AVCodecParameters& parameters, PacketHandler on_packet) {
  return std::make_unique<FfmpegEncoder>(from, coding, parameters, std::move(on_packet));
}

}  // namespace fsedeclip::cli
