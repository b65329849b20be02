// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/remux.h"

#include <algorithm>
#include <limits>
#include <map>

#include "output/muxer.h"

namespace fsedeclip::cli {
namespace {

constexpr AVRational kMicroseconds{1, AV_TIME_BASE};
constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

std::string Description(const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  const char* type = av_get_media_type_string(codec.codec_type);
  const std::string name =
      codec.codec_id == AV_CODEC_ID_NONE ? "" : avcodec_get_name(codec.codec_id);
  return "its " + name + (name.empty() ? "" : " ") + (type != nullptr ? type : "unknown") +
         " stream";
}

// Matroska's muxer learnt to write a rotation in FFmpeg 6.1.
bool LosesRotationInMatroska([[maybe_unused]] const AVStream& stream) {
#if LIBAVFORMAT_VERSION_INT < AV_VERSION_INT(60, 15, 100)
  return av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr) != nullptr;
#else
  return false;
#endif
}

// MP4's muxer makes these tracks anew, from the chapters and from a tag.
bool IsMadeAnew(const AVStream& stream) {
  const std::uint32_t tag = stream.codecpar->codec_tag;
  return stream.codecpar->codec_type == AVMEDIA_TYPE_DATA &&
         (tag == MKTAG('t', 'e', 'x', 't') || tag == MKTAG('t', 'm', 'c', 'd'));
}

// Encodes a spooled track in step with the other streams.
class Replacement {
 public:
  Replacement(RepairedTrack& track, const Coding& coding, const AVStream& original, Muxer& muxer,
              std::int64_t origin_us)
      : track_(track),
        source_base_{1, track.format.rate_hz},
        coded_base_{1, coding.format.rate_hz},
        origin_frames_(av_rescale_q(origin_us, kMicroseconds, source_base_)),
        encoder_(muxer.AddEncoder(track.format, coding, original.disposition,
                                  StillTrue(ToTags(original.metadata), true, track.is_changed),
                                  [this](const AVPacket& packet) { return DelayOf(packet); })) {}

  // The time of the first frame that is still to be encoded.
  [[nodiscard]] std::int64_t next_us() const {
    return frames_ < track_.frames
               ? av_rescale_q(frames_ + OffsetAt(frames_), source_base_, kMicroseconds)
               : kNever;
  }

  void EncodeSome() {
    const std::span<const double> samples = track_.spool->Read(track_.gain);
    Expect(samples.empty() ? AVERROR_EOF : 0);
    encoder_->Write(samples);
    frames_ += std::ssize(samples) / track_.format.channels;
    if (frames_ == track_.frames) encoder_->Finish();
  }

 private:
  [[nodiscard]] std::int64_t OffsetAt(std::int64_t frame) const {
    const auto after = std::ranges::upper_bound(track_.anchors, std::max<std::int64_t>(frame, 0),
                                                {}, &Anchor::frame);
    return after == track_.anchors.begin() ? 0 : std::prev(after)->offset_frames - origin_frames_;
  }

  [[nodiscard]] std::int64_t DelayOf(const AVPacket& packet) const {
    const std::int64_t middle =
        av_rescale_q(packet.pts + packet.duration / 2, coded_base_, source_base_);
    return av_rescale_q(OffsetAt(middle), source_base_, coded_base_);
  }

  RepairedTrack& track_;
  AVRational source_base_;
  AVRational coded_base_;
  std::int64_t origin_frames_;
  std::unique_ptr<Sink> encoder_;
  std::int64_t frames_ = 0;
};

class Remuxer {
 public:
  Remuxer(Demuxer& demuxer, const Container& container, OutputFile& file, Warnings& warnings)
      : demuxer_(demuxer), container_(container), warnings_(warnings), muxer_(container, &file) {
    // The clock of a broadcast stream starts anywhere.
    const AVFormatContext& input = demuxer.context();
    if ((input.iformat->flags & AVFMT_TS_DISCONT) != 0 && input.start_time != AV_NOPTS_VALUE) {
      origin_us_ = input.start_time;
    }
  }

  void Run(std::span<RepairedTrack> tracks, const Tags& tags) {
    const std::vector<AVStream*> audio = demuxer_.audio_streams();
    for (const AVStream* stream : StreamsOf(demuxer_.context())) {
      const auto track = std::ranges::find(tracks, stream, [&](const RepairedTrack& candidate) {
        return audio.at(candidate.track);
      });
      Add(*stream, track != tracks.end() ? &*track : nullptr);
    }
    muxer_.AddCoverArtAndChapters(demuxer_.context());
    muxer_.Start(tags);
    const PacketPtr packet(NotNull(av_packet_alloc()));
    while (demuxer_.Read(*packet)) {
      Pass(*packet);
    }
    EncodeUpTo(kNever);
    muxer_.Finish();
    if (demuxer_.is_damaged()) warnings_.Add(kCutShort);
  }

 private:
  struct Copy {
    const AVStream* stream;
    std::optional<std::int64_t> end;  // Of the audio without its padding.
    std::int64_t packet_duration = 0;
  };

  void Add(const AVStream& stream, RepairedTrack* track) {
    if (track != nullptr && track->coding) {
      replacements_.push_back(
          std::make_unique<Replacement>(*track, *track->coding, stream, muxer_, origin_us_));
      return;
    }
    if (IsCoverArt(stream) || IsMadeAnew(stream)) return;
    const std::string name = container_.name;
    if (stream.codecpar->codec_id == AV_CODEC_ID_NONE &&
        stream.codecpar->codec_type != AVMEDIA_TYPE_ATTACHMENT) {
      warnings_.Add(Description(stream) + " is of an unknown kind; leaving it out");
      return;
    }
    if (!Muxer::CanHold(container_, stream)) {
      warnings_.Add(name + " cannot hold " + Description(stream) + "; leaving it out");
      return;
    }
    if (container_.is_matroska_family() && LosesRotationInMatroska(stream)) {
      warnings_.Add("this FFmpeg cannot keep the picture's rotation in " + name + "; MP4 keeps it");
    }
    Copy& copy = copies_[stream.index] = {&muxer_.AddCopyOf(stream), std::nullopt};
    if (track != nullptr && demuxer_.IsOneOf("mov") && !track->anchors.empty()) {
      copy.end = av_rescale_q(track->frames + track->anchors.back().offset_frames,
                              {1, track->format.rate_hz}, stream.time_base);
    }
  }

  void Pass(AVPacket& packet) {
    const AVRational time_base = StreamsOf(demuxer_.context())[packet.stream_index]->time_base;
    const auto copy = copies_.find(packet.stream_index);
    if (copy == copies_.end()) return;
    // The demuxer fits the last packet to an end that is rounded to a millisecond.
    if (const auto end = copy->second.end;
        end && packet.pts != AV_NOPTS_VALUE && packet.pts < *end) {
      const std::int64_t rest = av_sat_sub64(*end, packet.pts);
      packet.duration = rest <= copy->second.packet_duration ? rest : packet.duration;
      copy->second.packet_duration = packet.duration;
    }
    const std::int64_t origin = av_rescale_q(origin_us_, kMicroseconds, time_base);
    for (std::int64_t* time : {&packet.pts, &packet.dts}) {
      *time = *time == AV_NOPTS_VALUE ? *time : av_sat_sub64(*time, origin);
    }
    if (packet.dts != AV_NOPTS_VALUE) {
      EncodeUpTo(av_rescale_q(packet.dts, time_base, kMicroseconds));
    }
    muxer_.Write(packet, time_base, *copy->second.stream);
  }

  void EncodeUpTo(std::int64_t time_us) {
    // The earliest first, or the muxer would hold one track while it waits for the next.
    while (!replacements_.empty()) {
      Replacement& earliest = **std::ranges::min_element(replacements_, {}, &Replacement::next_us);
      if (earliest.next_us() >= time_us) return;
      earliest.EncodeSome();
    }
  }

  Demuxer& demuxer_;
  const Container& container_;
  Warnings& warnings_;
  Muxer muxer_;
  std::int64_t origin_us_ = 0;
  std::vector<std::unique_ptr<Replacement>> replacements_;
  std::map<int, Copy> copies_;
};

}  // namespace

void CheckRoomForCopies(const Container& container, const Recording& recording,
                        std::span<const int> picked) {
  int track = 0;
  for (const AVStream* stream : StreamsOf(*recording.context())) {
    const AVMediaType type = stream->codecpar->codec_type;
    const bool is_copied =
        (type == AVMEDIA_TYPE_VIDEO && !IsCoverArt(*stream)) ||
        (type == AVMEDIA_TYPE_AUDIO && std::ranges::find(picked, track++) == picked.end());
    if (is_copied && !Muxer::CanHold(container, *stream)) {
      throw Failure(ExitCode::kOutput, std::string(container.name) + " cannot hold " +
                                           Description(*stream) + "; keep its format, or try .mkv");
    }
  }
}

void Remux(Recording& recording, std::span<RepairedTrack> tracks, const Container& container,
           OutputFile& file, Warnings& warnings) {
  const bool is_changed = std::ranges::any_of(tracks, &RepairedTrack::is_changed);
  Tags tags = StillTrue(recording.tags(), false, is_changed);
  tags.erase("iTunSMPB");  // The edit list takes its place.
  Remuxer(recording.FreshDemuxer(), container, file, warnings).Run(tracks, tags);
}

}  // namespace fsedeclip::cli
