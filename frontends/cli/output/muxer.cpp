// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/muxer.h"

#include <algorithm>
#include <cstring>

#include "base/failure.h"
#include "base/text.h"
#include "output/encoder.h"

namespace fsedeclip::cli {
namespace {

#if LIBAVFORMAT_VERSION_MAJOR < 61
using WrittenByte = std::uint8_t;
#else
using WrittenByte = const std::uint8_t;
#endif

// Until FFmpeg 6, Matroska's muxer states the delay of Opus but does not add it to the times.
constexpr bool kMatroskaOmitsOpusDelay = LIBAVFORMAT_VERSION_MAJOR < 60;

// Rotation, HDR and projection. Later releases keep them with the codec's parameters.
void CopySideData([[maybe_unused]] const AVStream& original, [[maybe_unused]] AVStream& copy) {
#if LIBAVCODEC_VERSION_INT < AV_VERSION_INT(60, 30, 100)
  for (const AVPacketSideData& side : std::span(original.side_data, original.nb_side_data)) {
    std::memcpy(NotNull(av_stream_new_side_data(&copy, side.type, side.size)), side.data,
                side.size);
  }
#endif
}

}  // namespace

Muxer::Muxer(const Container& container, OutputFile* file)
    : container_(container), file_(file), origin_(file != nullptr ? file->position() : 0) {
  const auto write = [](void* opaque, WrittenByte* bytes, int size) {
    auto& self = *static_cast<Muxer*>(opaque);
    try {
      if (self.file_ != nullptr) {
        self.file_->Write({reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(size)});
      }
      return size;
    } catch (...) {
      self.file_fault_ = std::current_exception();
      return AVERROR(EIO);
    }
  };
  const auto seek = [](void* opaque, std::int64_t offset, int whence) -> std::int64_t {
    const auto& self = *static_cast<Muxer*>(opaque);
    if (self.file_ != nullptr && whence == SEEK_SET) self.file_->Seek(self.origin_ + offset);
    return whence == SEEK_SET ? offset : AVERROR(ENOSYS);
  };
  io_.reset(
      NotNull(avio_alloc_context(static_cast<std::uint8_t*>(NotNull(av_malloc(kIoBufferBytes))),
                                 kIoBufferBytes, 1, this, nullptr, write, seek)));
  AVFormatContext* context = nullptr;
  Expect(avformat_alloc_output_context2(&context, nullptr, container.muxer, ""));
  context_.reset(context);
  Confine(*context);
  context->pb = io_.get();
  context->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;  // For FLAC and 360° video in MP4.
  if (container.kind == Kind::kOgg || container.is_matroska_family()) {
    context->flags |= AVFMT_FLAG_BITEXACT;  // No random serial numbers.
  }
}

bool Muxer::CanHold(const Container& container, const AVStream& stream) {
  Muxer trial(container, nullptr);
  trial.AddCopyOf(stream);
  return trial.WriteHeader({}) >= 0;
}

AVStream& Muxer::AddStream() { return *NotNull(avformat_new_stream(context_.get(), nullptr)); }

std::unique_ptr<Sink> Muxer::AddEncoder(const AudioFormat& from, const Coding& coding,
                                        int disposition, const Tags& tags, const Delay& delay) {
  AVStream* stream = &AddStream();
  const AVRational time_base = stream->time_base = {1, coding.format.rate_hz};
  stream->disposition = disposition;
  SetTags(&stream->metadata, tags);
  return MakeEncoder(from, coding, *stream->codecpar, [=, this](AVPacket& packet) {
    packet.pts = packet.dts = packet.pts + (delay ? delay(packet) : 0);
    Write(packet, time_base, *stream);
  });
}

AVStream& Muxer::AddCopyOf(const AVStream& original) {
  AVStream& copy = AddStream();
  AVCodecParameters& parameters = *copy.codecpar;
  Expect(avcodec_parameters_copy(&parameters, original.codecpar));
  // Apple's players need the very tag, such as hvc1, but one from another container means nothing.
  const AVCodecTag* const* known = context_->oformat->codec_tag;
  if (!container_.is_mp4_family() ||
      av_codec_get_id(known, parameters.codec_tag) != parameters.codec_id) {
    parameters.codec_tag = 0;
  }
  copy.time_base = original.time_base;
  copy.avg_frame_rate = original.avg_frame_rate;
  // The container's aspect overrides the picture's own. Muxers read the one field or the other.
  if (original.sample_aspect_ratio.num > 0) {
    parameters.sample_aspect_ratio = original.sample_aspect_ratio;
  }
  copy.sample_aspect_ratio = parameters.sample_aspect_ratio;
  copy.disposition = original.disposition;
  SetTags(&copy.metadata, ToTags(original.metadata));
  CopySideData(original, copy);
  return copy;
}

bool Muxer::AddCoverArt(const AVStream& original) {
  const AVPacket& picture = original.attached_pic;
  if (container_.kind == Kind::kMatroska) {
    AVStream& attachment = AddStream();
    attachment.codecpar->codec_type = AVMEDIA_TYPE_ATTACHMENT;
    attachment.codecpar->extradata = static_cast<std::uint8_t*>(
        NotNull(av_memdup(picture.data, picture.size + AV_INPUT_BUFFER_PADDING_SIZE)));
    attachment.codecpar->extradata_size = picture.size;
    const std::string type = MimeType(original);
    SetTags(&attachment.metadata,
            {{"mimetype", type},
             {"filename", "cover." + (type == "image/jpeg" ? "jpg" : CodecName(original))}});
    SetTags(&attachment.metadata, ToTags(original.metadata));
    return true;
  }
  // FFmpeg drops the picture in silence from a file with QuickTime's kinds of tag.
  if (container_.kind != Kind::kMp4 || has_quicktime_keys_ || original.codecpar->width == 0 ||
      !IsListed(CodecName(original), "mjpeg png bmp")) {
    return false;
  }
  pictures_.emplace_back(&AddCopyOf(original), NotNull(av_packet_clone(&picture)));
  return true;
}

int Muxer::WriteHeader(const Tags& tags) {
  AVDictionary* options = nullptr;
  av_dict_set(&options, "id3v2_version", "0", 0);  // An MP3's tags are not FFmpeg's to write.
  av_dict_set(&options, "default_mode", "passthrough", 0);
  if (container_.is_mp4_family()) {
    // The edit list counts in these units, so they make the audio's ends exact.
    for (const AVStream* stream : StreamsOf(*context_)) {
      if (stream->codecpar->sample_rate > 0) {
        av_dict_set_int(&options, "movie_timescale", stream->codecpar->sample_rate,
                        AV_DICT_DONT_OVERWRITE);
      }
    }
    if (has_quicktime_keys_) av_dict_set(&options, "movflags", "use_metadata_tags", 0);
  }
  SetTags(&context_->metadata, tags);
  const int result = avformat_init_output(context_.get(), &options);
  av_dict_free(&options);
  SetTags(&context_->metadata, tags);  // Again, since FFmpeg has replaced "encoder".
  return result < 0 ? result : avformat_write_header(context_.get(), nullptr);
}

void Muxer::Start(const Labels& labels, Warnings& warnings) {
  Tags tags = labels.tags;
  // A phone's tags, such as com.apple.quicktime.make, are looked for under those very keys.
  has_quicktime_keys_ = container_.holds_video && std::ranges::any_of(tags, [](const auto& tag) {
                          return tag.first.starts_with("com.");
                        });
  if (container_.is_mp4_family() && !has_quicktime_keys_) {
    // FFmpeg is left with those that have a box of their own.
    const auto has_box = [](const auto& tag) {
      const std::string name = tag.first.substr(0, tag.first.find('-'));  // Without a language.
      return IsListed(name, "creation_time timecode location encoder");
    };
    itunes_tags_ = tags;
    std::erase_if(itunes_tags_, has_box);
    std::erase_if(tags, std::not_fn(has_box));
  }
  for (const AVStream* picture : labels.pictures) {
    if (!AddCoverArt(*picture)) warnings.LeaveOut("its cover art");
  }
  context_->chapters =
      static_cast<AVChapter**>(NotNull(av_calloc(labels.chapters.size() + 1, sizeof(AVChapter*))));
  for (const AVChapter* chapter : labels.chapters) {
    auto* copy = static_cast<AVChapter*>(NotNull(av_memdup(chapter, sizeof(AVChapter))));
    copy->metadata = nullptr;
    context_->chapters[context_->nb_chapters++] = copy;
    copy->id = context_->nb_chapters;
    SetTags(&copy->metadata, ToTags(chapter->metadata));
  }
  last_times_.assign(context_->nb_streams, AV_NOPTS_VALUE);
  Check(WriteHeader(tags));
  for (const auto& [stream, picture] : pictures_) {
    picture->stream_index = stream->index;
    picture->pts = picture->dts = 0;
    Check(av_write_frame(context_.get(), picture.get()));
  }
}

void Muxer::Write(AVPacket& packet, AVRational time_base, const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  // Matroska rounds the time of the sound and the delay each to a millisecond, as is done here.
  const bool is_delayed = container_.is_matroska_family() && codec.codec_id == AV_CODEC_ID_OPUS &&
                          packet.pts != AV_NOPTS_VALUE;
  const auto delay = [&](AVRational base) {
    return av_rescale_q(codec.initial_padding, {1, codec.sample_rate}, base);
  };
  if (is_delayed) packet.dts = packet.pts += delay(time_base);
  av_packet_rescale_ts(&packet, time_base, stream.time_base);
  if (is_delayed && !kMatroskaOmitsOpusDelay) packet.dts = packet.pts -= delay(stream.time_base);
  // The first Vorbis packet gives no sound, and a time before 0 would shift every stream.
  if (container_.is_matroska_family() && codec.codec_id == AV_CODEC_ID_VORBIS) {
    packet.pts = packet.dts = std::max<std::int64_t>(packet.pts, 0);
  }
  // Players forgive a clock that stalls or steps back, and muxers do not.
  std::int64_t& last = last_times_.at(stream.index);
  if (packet.dts != AV_NOPTS_VALUE) {
    const bool may_repeat = (context_->oformat->flags & AVFMT_TS_NONSTRICT) != 0;
    packet.dts = last = std::max(packet.dts, may_repeat ? last : last + 1);
    packet.pts = std::max(packet.pts, packet.dts);
  }
  packet.stream_index = stream.index;
  Check(container_.holds_tracks() ? av_interleaved_write_frame(context_.get(), &packet)
                                  : av_write_frame(context_.get(), &packet));
}

std::uint64_t Muxer::Finish() {
  Check(av_interleaved_write_frame(context_.get(), nullptr));
  const std::int64_t end = avio_tell(io_.get());
  Check(av_write_trailer(context_.get()));
  if (!itunes_tags_.empty()) SetMp4Tags(*file_, itunes_tags_);
  return end;
}

void Muxer::Check(int result) const {
  if (file_fault_) std::rethrow_exception(file_fault_);
  if (result < 0) {
    throw Failure(ExitCode::kOutput, std::string("cannot write its streams as ") + container_.name +
                                         ": " + ErrorText(result));
  }
}

}  // namespace fsedeclip::cli
