// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/muxer.h"

#include <algorithm>
#include <cstring>

#include "base/failure.h"
#include "base/text.h"
#include "output/container_tags.h"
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
constexpr std::int64_t kMaxAiffBytes = 0xFFFFFFFF;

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

Muxer::Muxer(const Container& container, OutputFile* file) : container_(container), file_(file) {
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
    OutputFile* target = static_cast<Muxer*>(opaque)->file_;
    if (target != nullptr && whence == SEEK_SET) target->Seek(offset);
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
  copy.sample_aspect_ratio = original.sample_aspect_ratio;
  copy.disposition = original.disposition;
  SetTags(&copy.metadata, ToTags(original.metadata));
  CopySideData(original, copy);
  return copy;
}

void Muxer::AddCoverArtAndChapters(const AVFormatContext& original) {
  for (const AVStream* stream : StreamsOf(original)) {
    if (IsCoverArt(*stream) && stream->attached_pic.size > 0) AddCoverArt(*stream);
  }
  context_->chapters =
      static_cast<AVChapter**>(NotNull(av_calloc(original.nb_chapters + 1, sizeof(AVChapter*))));
  for (const AVChapter* chapter : std::span(original.chapters, original.nb_chapters)) {
    auto* copy = static_cast<AVChapter*>(NotNull(av_memdup(chapter, sizeof(AVChapter))));
    copy->metadata = nullptr;
    context_->chapters[context_->nb_chapters++] = copy;
    copy->id = context_->nb_chapters;
    SetTags(&copy->metadata, ToTags(chapter->metadata));
  }
}

void Muxer::AddCoverArt(const AVStream& original) {
  const AVPacket& picture = original.attached_pic;
  if (container_.kind == Kind::kOgg) {
    picture_tags_.insert(OggPictureTag(original));
  } else if (container_.kind == Kind::kMatroska) {
    AVStream& attachment = AddStream();
    attachment.codecpar->codec_type = AVMEDIA_TYPE_ATTACHMENT;
    attachment.codecpar->extradata = static_cast<std::uint8_t*>(
        NotNull(av_memdup(picture.data, picture.size + AV_INPUT_BUFFER_PADDING_SIZE)));
    attachment.codecpar->extradata_size = picture.size;
    SetTags(&attachment.metadata, AttachmentTags(original));
  } else if (container_.kind != Kind::kCaf && container_.kind != Kind::kWebm &&
             original.codecpar->width > 0 &&
             (!container_.is_mp4_family() || CanHold(container_, original))) {
    AVStream& copy = AddCopyOf(original);
    pictures_.emplace_back(&copy, NotNull(av_packet_clone(&picture)));
  }
}

int Muxer::WriteHeader(const Tags& tags) {
  AVDictionary* options = nullptr;
  av_dict_set(&options, "write_id3v2", "1", 0);  // AIFF's own chunks hold four tags.
  av_dict_set(&options, "default_mode", "passthrough", 0);
  if (container_.is_mp4_family()) {
    // The edit list counts in these units, so they make the audio's ends exact.
    for (const AVStream* stream : StreamsOf(*context_)) {
      if (stream->codecpar->sample_rate > 0) {
        av_dict_set_int(&options, "movie_timescale", stream->codecpar->sample_rate,
                        AV_DICT_DONT_OVERWRITE);
      }
    }
    if (NeedsQuickTimeKeys(container_, tags)) {
      av_dict_set(&options, "movflags", "use_metadata_tags", 0);
    }
  }
  SetTags(&context_->metadata, tags);
  const int result = avformat_init_output(context_.get(), &options);
  av_dict_free(&options);
  SetTags(&context_->metadata, tags);  // Again, since FFmpeg has replaced "encoder".
  return result < 0 ? result : avformat_write_header(context_.get(), nullptr);
}

void Muxer::Start(Tags tags) {
  tags.merge(picture_tags_);
  last_times_.assign(context_->nb_streams, AV_NOPTS_VALUE);
  Check(WriteHeader(tags));
  // MP3 and FLAC hold all the audio back until they have the pictures.
  for (const auto& [stream, picture] : pictures_) {
    picture->stream_index = stream->index;
    picture->pts = picture->dts = 0;
    Check(av_write_frame(context_.get(), picture.get()));
  }
}

void Muxer::Write(AVPacket& packet, AVRational time_base, const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  if (kMatroskaOmitsOpusDelay && container_.is_matroska_family() &&
      codec.codec_id == AV_CODEC_ID_OPUS && packet.pts != AV_NOPTS_VALUE) {
    packet.pts += av_rescale_q(codec.initial_padding, {1, codec.sample_rate}, time_base);
    packet.dts = packet.pts;
  }
  av_packet_rescale_ts(&packet, time_base, stream.time_base);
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
  if (container_.kind == Kind::kAiff && avio_tell(io_.get()) > kMaxAiffBytes) {
    throw Failure(ExitCode::kOutput, "AIFF cannot hold more than 4 GiB; write a .wav or .caf file");
  }
}

void Muxer::Finish() { Check(av_write_trailer(context_.get())); }

void Muxer::Check(int result) const {
  if (file_fault_) std::rethrow_exception(file_fault_);
  if (result < 0) {
    throw Failure(ExitCode::kOutput, std::string("cannot write its streams as ") + container_.name +
                                         ": " + ErrorText(result));
  }
}

}  // namespace fsedeclip::cli
