// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/flac_decoder.h"

#include <FLAC/stream_decoder.h>

#include <algorithm>
#include <deque>
#include <utility>

namespace fsedeclip::cli {
namespace {

class FlacDecoder : public Decoder {
 public:
  FlacDecoder(const FileView& view, const AVStream& stream)
      : view_(view), stream_(stream), decoder_(NotNull(FLAC__stream_decoder_new())) {
    view_.Seek(0, SEEK_SET);
    const auto read = [](const auto*, FLAC__byte* bytes, std::size_t* size, void* self) {
      *size = At(self).view_.Read({reinterpret_cast<char*>(bytes), *size});
      return *size > 0 ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                       : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
    };
    const auto fault = [](const auto*, FLAC__StreamDecoderErrorStatus, void* self) {
      At(self).has_skipped_ = true;
    };
    const auto status = FLAC__stream_decoder_init_stream(
        decoder_.get(), read, nullptr, nullptr, nullptr, nullptr, Store, nullptr, fault, this);
    Expect(status == FLAC__STREAM_DECODER_INIT_STATUS_OK ? 0 : AVERROR(ENOMEM));
  }

  const AVFrame* Next() override {
    while (frames_.empty() &&
           FLAC__stream_decoder_get_state(decoder_.get()) < FLAC__STREAM_DECODER_END_OF_STREAM) {
      const std::int64_t position = view_.position();
      const bool is_whole = FLAC__stream_decoder_process_single(decoder_.get()) != 0;
      // Further frames are silence, which libFLAC puts in the place of those that are missing.
      faults_ += !is_whole || frames_.size() > 1 ? 1 : 0;
      if (!is_whole && position == view_.position()) break;
    }
    view_.CheckReads();
    if (frames_.empty()) return nullptr;
    frame_ = std::move(frames_.front());
    frames_.pop_front();
    return frame_.get();
  }

  [[nodiscard]] double fraction_read() const override {
    return static_cast<double>(view_.position()) / static_cast<double>(view_.size());
  }

 private:
  static FlacDecoder& At(void* self) { return *static_cast<FlacDecoder*>(self); }

  static FLAC__StreamDecoderWriteStatus Store(const FLAC__StreamDecoder* /*decoder*/,
                                              const FLAC__Frame* frame,
                                              const FLAC__int32* const* planes, void* self) {
    try {
      At(self).Keep(frame->header, planes);
      return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
    } catch (const std::exception&) {
      return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
    }
  }

  void Keep(const FLAC__FrameHeader& header, const FLAC__int32* const* planes) {
    // Bytes before the first frame or after the last are no damage to the audio.
    faults_ += std::exchange(has_skipped_, false) && header.number.sample_number > 0 ? 1 : 0;
    bits_ = static_cast<int>(header.bits_per_sample);
    AudioFormat format{.rate_hz = static_cast<int>(header.sample_rate),
                       .channels = static_cast<int>(header.channels)};
    // Without a tag that says otherwise, FLAC has the surround pair of 5.0 and 5.1 at the sides.
    const std::uint32_t standard = StandardSpeakers(format.channels);
    format.speakers = format.channels == 5 || format.channels == 6 ? standard ^ 0x630U : standard;
    AVFrame& frame = *frames_.emplace_back(
        MakeFrame(format, AV_SAMPLE_FMT_S32P, static_cast<int>(header.blocksize)));
    frame.pts = av_rescale_q(static_cast<std::int64_t>(header.number.sample_number),
                             {1, std::max(format.rate_hz, 1)}, stream_.time_base);
    for (int channel = 0; channel < format.channels; ++channel) {
      std::ranges::transform(std::span(planes[channel], header.blocksize),
                             reinterpret_cast<std::int32_t*>(frame.extended_data[channel]),
                             [this](FLAC__int32 code) { return code << (32 - bits_); });
    }
  }

  FileView view_;
  const AVStream& stream_;
  std::deque<FramePtr> frames_;
  FramePtr frame_;
  bool has_skipped_ = false;
  Handle<FLAC__StreamDecoder, FLAC__stream_decoder_delete> decoder_;
};

}  // namespace

std::unique_ptr<Decoder> OpenFlacDecoder(const Demuxer& demuxer, const AVStream& stream) {
  return std::make_unique<FlacDecoder>(demuxer.view(), stream);
}

}  // namespace fsedeclip::cli
