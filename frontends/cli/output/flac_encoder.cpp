// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/flac_encoder.h"

#include <FLAC/stream_encoder.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

namespace fsedeclip::cli {
namespace {

// After the file's signature and the header of its first block.
constexpr std::size_t kStreamInfoOffset = 8;
constexpr std::size_t kStreamInfoBytes = FLAC__STREAM_METADATA_STREAMINFO_LENGTH;

class FlacEncoder : public Sink {
 public:
  FlacEncoder(const AudioFormat& format, AVCodecParameters& parameters, PacketHandler on_packet)
      : format_(format),
        on_packet_(std::move(on_packet)),
        encoder_(NotNull(FLAC__stream_encoder_new())) {
    FLAC__stream_encoder_set_channels(encoder_.get(), format.channels);
    FLAC__stream_encoder_set_bits_per_sample(encoder_.get(), format.bits);
    FLAC__stream_encoder_set_sample_rate(encoder_.get(), format.rate_hz);
    FLAC__stream_encoder_set_streamable_subset(encoder_.get(), 0);  // It lacks some odd rates.
    Check(FLAC__stream_encoder_init_stream(encoder_.get(), Store, Seek, Tell, nullptr, this) ==
          FLAC__STREAM_ENCODER_INIT_STATUS_OK);
    parameters.codec_type = AVMEDIA_TYPE_AUDIO;
    parameters.codec_id = AV_CODEC_ID_FLAC;
    parameters.format = format_.bits > 16 ? AV_SAMPLE_FMT_S32 : AV_SAMPLE_FMT_S16;
    parameters.bits_per_raw_sample = format_.bits;
    parameters.sample_rate = format_.rate_hz;
    parameters.ch_layout = LayoutOf(format_);
    parameters.extradata = static_cast<std::uint8_t*>(
        NotNull(av_mallocz(kStreamInfoBytes + AV_INPUT_BUFFER_PADDING_SIZE)));
    parameters.extradata_size = kStreamInfoBytes;
    CopyStreamInfo(parameters.extradata);
  }

  void Write(std::span<const double> samples) override {
    const double full_scale = FullScale(format_.bits);
    codes_.resize(samples.size());
    std::ranges::transform(samples, codes_.begin(), [full_scale](double sample) {
      return static_cast<FLAC__int32>(NearestCode(sample, full_scale));
    });
    Check(FLAC__stream_encoder_process_interleaved(
              encoder_.get(), codes_.data(),
              static_cast<std::uint32_t>(samples.size() / format_.channels)) != 0);
    Deliver();
  }

  // libFLAC always holds a sample back, so there is a last packet to carry the final header.
  void Finish() override {
    Check(FLAC__stream_encoder_finish(encoder_.get()) != 0 && !packets_.empty());
    CopyStreamInfo(NotNull(av_packet_new_side_data(packets_.back().get(), AV_PKT_DATA_NEW_EXTRADATA,
                                                   kStreamInfoBytes)));
    Deliver();
  }

 private:
  static FlacEncoder& At(void* self) { return *static_cast<FlacEncoder*>(self); }

  static FLAC__StreamEncoderWriteStatus Store(const FLAC__StreamEncoder* /*encoder*/,
                                              const FLAC__byte* bytes, std::size_t size,
                                              std::uint32_t frames, std::uint32_t /*number*/,
                                              void* self) {
    try {
      At(self).Keep({bytes, size}, frames);
      return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
    } catch (const std::exception&) {
      return FLAC__STREAM_ENCODER_WRITE_STATUS_FATAL_ERROR;
    }
  }

  static FLAC__StreamEncoderSeekStatus Seek(const FLAC__StreamEncoder* /*encoder*/,
                                            FLAC__uint64 offset, void* self) {
    At(self).header_offset_ = offset;
    return FLAC__STREAM_ENCODER_SEEK_STATUS_OK;
  }

  static FLAC__StreamEncoderTellStatus Tell(const FLAC__StreamEncoder* /*encoder*/,
                                            FLAC__uint64* offset, void* self) {
    *offset = At(self).header_offset_;
    return FLAC__STREAM_ENCODER_TELL_STATUS_OK;
  }

  static void Check(bool succeeded) {
    if (!succeeded) {
      throw Failure(ExitCode::kOutput, "the FLAC encoder refuses this audio; write a .wav file");
    }
  }

  void Keep(std::span<const FLAC__byte> bytes, std::uint32_t frames) {
    if (frames == 0) {
      header_.replace(header_offset_, bytes.size(), std::string(bytes.begin(), bytes.end()));
      header_offset_ += bytes.size();
      return;
    }
    AVPacket& packet = *packets_.emplace_back(NotNull(av_packet_alloc()));
    Expect(av_new_packet(&packet, static_cast<int>(bytes.size())));
    std::ranges::copy(bytes, packet.data);
    packet.pts = packet.dts = std::exchange(frames_, frames_ + frames);
    packet.duration = frames;
    packet.flags = AV_PKT_FLAG_KEY;
  }

  void CopyStreamInfo(std::uint8_t* target) const {
    std::ranges::copy(header_.substr(kStreamInfoOffset, kStreamInfoBytes), target);
  }

  void Deliver() {
    for (const PacketPtr& packet : std::exchange(packets_, {})) {
      on_packet_(*packet);
    }
  }

  AudioFormat format_;
  PacketHandler on_packet_;
  std::vector<FLAC__int32> codes_;
  std::string header_;
  std::size_t header_offset_ = 0;
  std::vector<PacketPtr> packets_;
  std::int64_t frames_ = 0;
  Handle<FLAC__StreamEncoder, FLAC__stream_encoder_delete> encoder_;  // Last: it calls back.
};

}  // namespace

std::unique_ptr<Sink> MakeFlacEncoder(const AudioFormat& format, AVCodecParameters& parameters,
                                      PacketHandler on_packet) {
  return std::make_unique<FlacEncoder>(format, parameters, std::move(on_packet));
}

}  // namespace fsedeclip::cli
