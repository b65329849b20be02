// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/decoder.h"

#include <algorithm>
#include <utility>

#include "base/bytes.h"
#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

class FfmpegDecoder : public Decoder {
 public:
  FfmpegDecoder(Demuxer& demuxer, const AVStream& stream) : demuxer_(demuxer), stream_(stream) {
    const AVCodec* codec = avcodec_find_decoder(stream.codecpar->codec_id);
    if (codec == nullptr) {
      throw Failure(ExitCode::kInput,
                    "FFmpeg has no decoder for its audio codec (" + CodecName(stream) + ")");
    }
    context_.reset(NotNull(avcodec_alloc_context3(codec)));
    Expect(avcodec_parameters_to_context(context_.get(), stream.codecpar));
    context_->pkt_timebase = stream.time_base;
    if (IsLossless(codec->id)) context_->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
    if (const int result = avcodec_open2(context_.get(), codec, nullptr); result < 0) {
      throw Failure(ExitCode::kInput, "FFmpeg refuses the header of its " + CodecName(stream) +
                                          " audio, and cannot decode it: " + ErrorText(result));
    }
    for (AVStream* other : StreamsOf(demuxer.context())) {
      if (other != &stream) other->discard = AVDISCARD_ALL;
    }
  }

  const AVFrame* Next() override {
    while (true) {
      const int result = avcodec_receive_frame(context_.get(), frame_.get());
      if (result >= 0 && frame_->nb_samples > 0) {
        faults_ += frame_->decode_error_flags != 0 ? 1 : 0;
        bits_ = context_->bits_per_raw_sample;
        return frame_.get();
      }
      faults_ += result < 0 && result != AVERROR(EAGAIN) && result != AVERROR_EOF ? 1 : 0;
      if (result < 0 && is_flushed_) return nullptr;
      if (result < 0) SendPacket();
    }
  }

  [[nodiscard]] double fraction_read() const override { return demuxer_.fraction_read(); }

 private:
  void SendPacket() {
    do {
      is_flushed_ = !demuxer_.Read(*packet_);
    } while (!is_flushed_ && (packet_->stream_index != stream_.index || packet_->size == 0));
    const bool is_first = first_packet_time_ == AV_NOPTS_VALUE;
    if (is_first) first_packet_time_ = packet_->pts == AV_NOPTS_VALUE ? 0 : packet_->pts;
    if (demuxer_.IsOneOf("ogg")) MendOggTrimming(is_first);
    // These mark their last packet as corrupt whenever that is short.
    const bool is_corrupt =
        (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0 && !demuxer_.IsOneOf("wav,w64,aiff,caf");
    const int result = avcodec_send_packet(context_.get(), is_flushed_ ? nullptr : packet_.get());
    faults_ += result < 0 || is_corrupt ? 1 : 0;
  }

  // FFmpeg 5.1 gets the ends of very short Ogg files wrong.
  void MendOggTrimming(bool is_first_packet) {
    // In a file of one page it counts the first Vorbis packet, which gives no sound.
    if (is_first_packet && context_->codec_id == AV_CODEC_ID_VORBIS && packet_->pts == 0) {
      phantom_frames_ = packet_->duration;
    }
    std::uint8_t* trim = av_packet_get_side_data(packet_.get(), AV_PKT_DATA_SKIP_SAMPLES, nullptr);
    if (trim == nullptr) return;
    const auto padding =
        static_cast<std::int64_t>(ReadLittleEndian(std::string(trim, trim + 8), 4, 4));
    if (padding > 0) {
      const std::int64_t excess = std::min(padding, std::exchange(phantom_frames_, 0));
      std::ranges::copy(LittleEndian(padding - excess, 4), trim + 4);
    }
    // In a file of one Opus packet, the note on its padding displaces its priming.
    if (is_first_packet && context_->codec_id == AV_CODEC_ID_OPUS) {
      std::ranges::copy(LittleEndian(stream_.codecpar->initial_padding, 4), trim);
    }
  }

  Demuxer& demuxer_;
  const AVStream& stream_;
  CodecPtr context_;
  PacketPtr packet_{NotNull(av_packet_alloc())};
  FramePtr frame_{NotNull(av_frame_alloc())};
  std::int64_t phantom_frames_ = 0;
  bool is_flushed_ = false;
};

}  // namespace

std::unique_ptr<Decoder> OpenDecoder(Demuxer& demuxer, const AVStream& stream) {
  return std::make_unique<FfmpegDecoder>(demuxer, stream);
}

}  // namespace fsedeclip::cli
