// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/flac_sink.h"

#include <FLAC/stream_encoder.h>

#include <algorithm>
#include <exception>

#include "base/bytes.h"
#include "base/failure.h"
#include "base/handles.h"

namespace fsedeclip::cli {
namespace {

// After the file's signature and the header of its first block.
constexpr std::size_t kStreamInfoOffset = 8;
// A frame's number, the offset of its packet, and that packet's length.
constexpr std::size_t kSeekPointBytes = 18;

class FlacSink : public Sink {
 public:
  FlacSink(OutputFile& file, const AudioFormat& format, std::vector<FlacBlock> blocks,
           std::string tail)
      : file_(file),
        origin_(file.position()),
        format_(format),
        blocks_(std::move(blocks)),
        tail_(std::move(tail)) {
    if (!encoder_) throw std::bad_alloc();
    FLAC__stream_encoder_set_channels(encoder_.get(), format.channels);
    FLAC__stream_encoder_set_bits_per_sample(encoder_.get(), format.bits);
    FLAC__stream_encoder_set_sample_rate(encoder_.get(), format.rate_hz);
    FLAC__stream_encoder_set_streamable_subset(encoder_.get(), 0);  // It lacks some odd rates.
    const auto seek = [](const auto*, FLAC__uint64 offset, void* self) {
      At(self).header_offset_ = offset;
      return FLAC__STREAM_ENCODER_SEEK_STATUS_OK;
    };
    const auto tell = [](const auto*, FLAC__uint64* offset, void* self) {
      *offset = At(self).header_offset_;
      return FLAC__STREAM_ENCODER_TELL_STATUS_OK;
    };
    Check(FLAC__stream_encoder_init_stream(encoder_.get(), Store, seek, tell, nullptr, this) ==
          FLAC__STREAM_ENCODER_INIT_STATUS_OK);
    std::erase_if(blocks_, [](const FlacBlock& block) { return block.first == kFlacInfo; });
    blocks_.emplace(blocks_.begin(), kFlacInfo, "");
    for (const auto& [type, body] : blocks_) {
      if (type == kFlacSeekTable) old_points_ = body;
    }
    WriteHeader();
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
  }

  void Finish() override {
    Check(FLAC__stream_encoder_finish(encoder_.get()) != 0);
    file_.Write(tail_);
    WriteHeader();
  }

 private:
  static FlacSink& At(void* self) { return *static_cast<FlacSink*>(self); }

  static FLAC__StreamEncoderWriteStatus Store(const FLAC__StreamEncoder* /*encoder*/,
                                              const FLAC__byte* bytes, std::size_t size,
                                              std::uint32_t frames, std::uint32_t /*number*/,
                                              void* self) {
    try {
      At(self).Keep({reinterpret_cast<const char*>(bytes), size}, frames);
      return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
    } catch (const std::exception&) {
      At(self).fault_ = std::current_exception();
      return FLAC__STREAM_ENCODER_WRITE_STATUS_FATAL_ERROR;
    }
  }

  void Check(bool succeeded) const {
    if (fault_) std::rethrow_exception(fault_);
    if (!succeeded) {
      throw Failure(ExitCode::kOutput, "the FLAC encoder refuses this audio; write a .wav file");
    }
  }

  void Keep(std::string_view bytes, std::uint32_t frames) {
    if (frames == 0) {
      own_header_.replace(header_offset_, bytes.size(), bytes);
      header_offset_ += bytes.size();
      return;
    }
    const std::size_t points_before = old_points_.size();
    while (old_points_.size() >= kSeekPointBytes &&
           ReadBigEndian(old_points_, 0, 8) < frames_ + frames) {
      old_points_.remove_prefix(kSeekPointBytes);
    }
    if (old_points_.size() < points_before) {
      points_ += BigEndian(frames_, 8) + BigEndian(audio_bytes_, 8) + BigEndian(frames, 2);
    }
    file_.Write(bytes);
    frames_ += frames;
    audio_bytes_ += bytes.size();
  }

  void WriteHeader() {
    blocks_[0].second =
        own_header_.substr(kStreamInfoOffset, FLAC__STREAM_METADATA_STREAMINFO_LENGTH);
    std::string header = "fLaC";
    for (const FlacBlock& block : blocks_) {
      std::string body = block.first == kFlacSeekTable ? points_ : block.second;
      body.resize(block.second.size(), '\xFF');  // That marks the points that are not in use.
      header += BigEndian(block.first | (&block == &blocks_.back() ? kLastFlacBlock : 0), 1) +
                BigEndian(body.size(), 3) + body;
    }
    file_.Seek(origin_);
    file_.Write(header);
  }

  OutputFile& file_;
  std::uint64_t origin_;
  AudioFormat format_;
  std::vector<FlacBlock> blocks_;
  std::string tail_;
  std::vector<FLAC__int32> codes_;
  std::string own_header_;  // libFLAC's, of which only the stream's info is used.
  std::size_t header_offset_ = 0;
  std::string_view old_points_;  // Those that are still to come.
  std::string points_;
  std::uint64_t frames_ = 0;
  std::uint64_t audio_bytes_ = 0;
  std::exception_ptr fault_;
  // Last: it calls back.
  Handle<FLAC__StreamEncoder, FLAC__stream_encoder_delete> encoder_{FLAC__stream_encoder_new()};
};

}  // namespace

std::unique_ptr<Sink> MakeFlacSink(OutputFile& file, const AudioFormat& format,
                                   std::vector<FlacBlock> blocks, std::string tail) {
  return std::make_unique<FlacSink>(file, format, std::move(blocks), std::move(tail));
}

}  // namespace fsedeclip::cli
