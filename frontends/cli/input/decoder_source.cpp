// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/decoder_source.h"

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <utility>

#include "input/decoder.h"
#include "input/flac_decoder.h"
#include "input/speakers.h"
#include "input/stated_length.h"

namespace fsedeclip::cli {
namespace {

// Audio that goes on for longer past its stated end is no padding: the statement was wrong.
constexpr std::int64_t kMaxPaddingFrames = 4096;
// Above the rounding of any container's clock, and under the length of a packet.
constexpr int kLeastJumpMs = 10;
// A longer jump after damage is more likely a damaged timestamp.
constexpr int kLongestHoleSeconds = 60;
constexpr std::int64_t kSilenceFrames = 4096;

AudioFormat FormatOf(const AVFrame& frame) {
  CheckLimits(frame.sample_rate, frame.ch_layout.nb_channels);
  AudioFormat format{.rate_hz = frame.sample_rate, .channels = frame.ch_layout.nb_channels};
  NameChannels(frame.ch_layout, format);
  return format;
}

class DecoderSource : public Source {
 public:
  DecoderSource(Demuxer& demuxer, const AVStream& stream, std::string_view layout,
                Warnings& warnings)
      : demuxer_(demuxer),
        stream_(stream),
        warnings_(warnings),
        decoder_(demuxer.IsOneOf("flac") && !demuxer.view().file().is_pipe()
                     ? OpenFlacDecoder(demuxer, stream)
                     : OpenDecoder(demuxer, stream)) {
    next_ = decoder_->Next();
    if (next_ == nullptr) {
      const bool has_refused = decoder_->faults() > 0;
      throw Failure(ExitCode::kInput,
                    has_refused ? "FFmpeg cannot decode any of its " + CodecName(stream) + " audio"
                    : demuxer.is_damaged() || !warnings.texts().empty()
                        ? "the file is cut short or damaged, and has no audio that can be decoded"
                        : kNoAudio);
    }
    LearnFormat(layout);
    std::int64_t start = next_->pts == AV_NOPTS_VALUE ? 0 : next_->pts;
    // FFmpeg leaves the priming on an MP4 that is in fragments.
    if (start < 0 && demuxer.IsOneOf("mov")) position_ = InFrames(std::exchange(start, 0));
    anchors_.push_back({.frame = 0, .offset_frames = InFrames(start)});
    stated_ =
        FindStatedLength(demuxer, stream, format_.rate_hz, decoder_->first_packet_time(), start);
  }

  std::span<const double> Read() override {
    samples_.erase(samples_.begin(), samples_.begin() + given_samples_);
    while (next_ != nullptr && ReadyFrames() == 0) {
      Advance();
    }
    given_samples_ = ReadyFrames() * format_.channels;
    return std::span(samples_).first(given_samples_);
  }

  [[nodiscard]] double fraction_read() const override { return decoder_->fraction_read(); }

 private:
  void LearnFormat(std::string_view layout) {
    const AVCodecParameters& codec = *stream_.codecpar;
    format_ = FormatOf(*next_);
    // Lossy audio has no depth of its own; floats are just its decoder's way of working.
    if (IsLossless(codec.codec_id)) {
      const auto type = av_get_packed_sample_fmt(static_cast<AVSampleFormat>(next_->format));
      const int width = 8 * av_get_bytes_per_sample(type);
      format_.is_float = type == AV_SAMPLE_FMT_FLT || width == 64;
      const bool is_narrower = !format_.is_float && decoder_->bits() > 0;
      format_.bits = is_narrower ? std::min(width, (decoder_->bits() + 7) / 8 * 8) : width;
    }
    // FLAC's decoders know only the standard layouts, and those of PCM none.
    if (codec.codec_id == AV_CODEC_ID_FLAC && codec.ch_layout.order != AV_CHANNEL_ORDER_UNSPEC) {
      NameChannels(codec.ch_layout, format_);
    }
    if (av_get_exact_bits_per_sample(codec.codec_id) > 0) NameChannelsAsCoreAudio(layout, format_);
  }

  [[nodiscard]] std::int64_t InFrames(std::int64_t time) const {
    constexpr std::int64_t kFarthest = std::int64_t{1}
                                       << 48;  // Keeps sums of damaged times in range.
    return std::clamp(av_rescale_q(time, stream_.time_base, {1, format_.rate_hz}), -kFarthest,
                      kFarthest);
  }

  // What may turn out to be padding is held back.
  [[nodiscard]] std::int64_t ReadyFrames() const {
    const std::int64_t held = std::ssize(samples_) / format_.channels;
    const std::int64_t excess = stated_ && stated_->ends_in_padding && stated_->frames > 0
                                    ? position_ - stated_->frames
                                    : 0;
    return excess > 0 && excess <= kMaxPaddingFrames ? held - excess : held;
  }

  void Advance() {
    if (hole_frames_ > 0) {
      const std::int64_t frames = std::min(hole_frames_, kSilenceFrames);
      samples_.resize(samples_.size() + frames * format_.channels);
      position_ += frames;
      hole_frames_ -= frames;
      return;
    }
    Convert(*next_);
    const std::uint64_t faults = decoder_->faults();
    const bool was_damaged = is_damaged();
    next_ = decoder_->Next();
    if (next_ == nullptr) {
      Append(*resampler_->Convert(nullptr, 0));
      CheckLength(was_damaged);
    } else if (next_->pts != AV_NOPTS_VALUE) {
      // FLAC's parser drops damaged packets without a word.
      FollowClock(decoder_->faults() != faults || demuxer_.IsOneOf("flac"));
    }
  }

  // Silence stands in for lost packets, so that the rest keeps its place. Other jumps are noted.
  void FollowClock(bool may_have_lost_packets) {
    const std::int64_t offset = InFrames(next_->pts) - position_;
    const std::int64_t jump = offset - anchors_.back().offset_frames;
    // The times of Vorbis packets are off by up to half a block.
    const bool is_vorbis = stream_.codecpar->codec_id == AV_CODEC_ID_VORBIS;
    if (std::abs(jump) <= format_.rate_hz * kLeastJumpMs / 1000 + (is_vorbis ? 1024 : 0)) return;
    if (may_have_lost_packets && jump > 0 && jump < format_.rate_hz * kLongestHoleSeconds) {
      warnings_.Add("the file is damaged; silence stands in for what cannot be decoded");
      hole_frames_ = jump;
      has_holes_ = true;
    } else {
      anchors_.push_back({.frame = position_, .offset_frames = offset});
    }
  }

  void Convert(const AVFrame& frame) {
    const AudioFormat format = FormatOf(frame);
    if (!resampler_ || format.rate_hz != decoded_.rate_hz || format.channels != decoded_.channels ||
        frame.format != decoded_type_) {
      if (format.rate_hz != format_.rate_hz || format.channels != format_.channels) {
        warnings_.Add("its rate or channels change midway; converting all to those of its start");
      }
      if (resampler_) Append(*resampler_->Convert(nullptr, 0));
      decoded_ = format;
      decoded_type_ = static_cast<AVSampleFormat>(frame.format);
      resampler_.emplace(decoded_, decoded_type_, format_, AV_SAMPLE_FMT_DBL);
    }
    Append(*resampler_->Convert(frame.extended_data, frame.nb_samples));
  }

  void Append(const AVFrame& doubles) {
    const auto* first = reinterpret_cast<const double*>(doubles.data[0]);
    const std::int64_t early = std::clamp<std::int64_t>(-position_, 0, doubles.nb_samples);
    samples_.insert(samples_.end(), first + early * format_.channels,
                    first + doubles.nb_samples * format_.channels);
    position_ += doubles.nb_samples;
  }

  [[nodiscard]] bool is_damaged() const { return decoder_->faults() > 0 || demuxer_.is_damaged(); }

  void CheckLength(bool was_damaged_before_end) {
    // What cannot be decoded behind a whole stream is junk, and no loss.
    const bool is_whole = demuxer_.IsOneOf("mp3") || (stated_ && position_ >= stated_->frames);
    const bool has_lost = is_whole ? was_damaged_before_end : is_damaged();
    const std::int64_t end = position_ + anchors_.back().offset_frames - anchors_[0].offset_frames;
    const bool is_short =
        stated_ && std::max(end, position_) + stated_->slack_frames < stated_->frames;
    if (demuxer_.has_given_up()) {
      warnings_.Add("its format changes midway, and this FFmpeg cannot read what follows");
    } else if (is_short || (!has_holes_ && has_lost)) {
      warnings_.Add(kCutShort);
    } else if (stated_ && demuxer_.IsOneOf("flac") && position_ > stated_->frames) {
      warnings_.Add("the file has more audio than its header states; using all of it");
    }
  }

  Demuxer& demuxer_;
  const AVStream& stream_;
  Warnings& warnings_;
  std::unique_ptr<Decoder> decoder_;
  const AVFrame* next_ = nullptr;
  std::optional<StatedLength> stated_;
  AudioFormat decoded_;
  AVSampleFormat decoded_type_ = AV_SAMPLE_FMT_NONE;
  std::optional<Resampler> resampler_;
  std::vector<double> samples_;
  std::ptrdiff_t given_samples_ = 0;
  std::int64_t position_ = 0;  // Of the end of `samples_`.
  std::int64_t hole_frames_ = 0;
  bool has_holes_ = false;
};

}  // namespace

std::unique_ptr<Source> OpenDecoderSource(Demuxer& demuxer, const AVStream& stream,
                                          std::string_view layout, Warnings& warnings) {
  return std::make_unique<DecoderSource>(demuxer, stream, layout, warnings);
}

}  // namespace fsedeclip::cli
