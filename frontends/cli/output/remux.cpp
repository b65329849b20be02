// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/remux.h"

#include <algorithm>
#include <limits>
#include <map>

#include "output/mp4_splice.h"
#include "output/muxer.h"

namespace fsedeclip::cli {
namespace {

constexpr AVRational kMicroseconds{1, AV_TIME_BASE};
constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();
// A player reads this much sound at a time, between the pictures.
constexpr std::int64_t kChunkUs = 500'000;

// Matroska's muxer learnt to write a rotation in FFmpeg 6.1.
bool LosesRotationInMatroska([[maybe_unused]] const AVStream& stream) {
#if LIBAVFORMAT_VERSION_INT < AV_VERSION_INT(60, 15, 100)
  return av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr) != nullptr;
#else
  return false;
#endif
}

// Encodes a spooled track in step with the other streams.
class Replacement {
 public:
  Replacement(RepairedTrack& track, const Coding& coding, const AVStream& original, Muxer& muxer,
              std::int64_t origin_frames)
      : track_(track),
        source_base_{1, track.format.rate_hz},
        coded_base_{1, coding.format.rate_hz},
        origin_frames_(origin_frames),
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
  explicit Remuxer(const Target& target)
      : demuxer_(target.recording.FreshDemuxer()),
        container_(target.container),
        warnings_(target.warnings),
        muxer_(target.container, &target.file) {
    // The clock of a broadcast stream starts anywhere, and that of iTunes with the priming.
    const AVFormatContext& input = demuxer_.context();
    const bool starts_late =
        (input.iformat->flags & AVFMT_TS_DISCONT) != 0 || !demuxer_.itunes_lengths().empty();
    if (starts_late && input.start_time != AV_NOPTS_VALUE) origin_us_ = input.start_time;
  }

  void Run(std::span<RepairedTrack> tracks, const Labels& labels) {
    const std::vector<AVStream*> audio = demuxer_.audio_streams();
    for (const AVStream* stream : StreamsOf(demuxer_.context())) {
      const auto track = std::ranges::find(tracks, stream, [&](const RepairedTrack& candidate) {
        return audio.at(candidate.track);
      });
      Add(*stream, track != tracks.end() ? &*track : nullptr);
    }
    muxer_.Start(labels, warnings_);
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
      replacements_.push_back(std::make_unique<Replacement>(
          *track, *track->coding, stream, muxer_,
          av_rescale(origin_us_, track->format.rate_hz, AV_TIME_BASE)));
      return;
    }
    if (IsCoverArt(stream) || IsMadeAnew(stream)) return;
    const bool is_unknown = stream.codecpar->codec_id == AV_CODEC_ID_NONE &&
                            stream.codecpar->codec_type != AVMEDIA_TYPE_ATTACHMENT;
    if (is_unknown || !Muxer::CanHold(container_, stream)) {
      warnings_.LeaveOut(Description(stream));
      return;
    }
    if (container_.is_matroska_family() && LosesRotationInMatroska(stream)) {
      warnings_.LeaveOut("the picture's rotation");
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
    // The muxers can hide only a start, and Matroska's only that of Opus and Vorbis.
    const AVCodecParameters& codec = *copy->second.stream->codecpar;
    const bool is_picture = codec.codec_type == AVMEDIA_TYPE_VIDEO;
    const bool is_hidden = (packet.flags & AV_PKT_FLAG_DISCARD) != 0;
    if (is_picture && is_hidden && (packet.pts > 0 || container_.is_matroska_family())) {
      warnings_.LeaveOut("the edit list that hides some of its pictures");
    } else if (container_.is_matroska_family() && demuxer_.IsOneOf("mov") && packet.pts < 0 &&
               !demuxer_.has_video() && codec.initial_padding == 0) {
      warnings_.LeaveOut("the edit list that hides its priming");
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
  for (const AVStream* stream : StreamsOf(recording.demuxer()->context())) {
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

void Remux(const Target& target, std::span<RepairedTrack> tracks) {
  Remuxer remuxer(target);  // First, since the labels point into its demuxer.
  remuxer.Run(tracks,
              target.LabelsFor(false, std::ranges::any_of(tracks, &RepairedTrack::is_changed)));
}

void SpliceTracks(const Target& target, std::span<RepairedTrack> tracks) {
  std::vector<std::unique_ptr<OutputFile>> files;
  std::vector<NewSound> sounds;
  for (RepairedTrack& track : tracks) {
    if (!track.coding) continue;
    OutputFile& file = *files.emplace_back(new OutputFile(OutputFile::Beside{target.file}));
    const AVStream& original = *target.recording.stream(track.track);
    const std::int64_t start = track.anchors.front().offset_frames;
    Muxer muxer(target.container, &file);
    Replacement replacement(track, *track.coding, original, muxer, start);
    muxer.Start({}, target.warnings);
    while (replacement.next_us() != kNever) {
      const std::int64_t chunk = replacement.next_us() / kChunkUs;
      replacement.EncodeSome();
      if (replacement.next_us() / kChunkUs != chunk) muxer.EndChunk();
    }
    const std::uint64_t end = muxer.Finish();
    file.Seek(end);
    const double rate_hz = track.format.rate_hz;
    const std::int64_t frames = track.frames + track.anchors.back().offset_frames - start;
    sounds.push_back({.track_id = static_cast<std::uint32_t>(original.id),
                      .movie = std::string(BodyAt(file.Read(kMaxMetadataBytes), "moov")),
                      .media_end = end,
                      .start_s = static_cast<double>(start) / rate_hz,
                      .duration_s = static_cast<double>(frames) / rate_hz,
                      .keeps_order = track.keeps_order});
  }
  InputFile& input = target.recording.file();
  std::uint64_t copied = 0;
  for (const Splice& splice : PlanSplices(target.recording.mp4(), sounds)) {
    target.file.Copy(input, {std::exchange(copied, splice.old.end), splice.old.begin});
    target.file.Write(splice.bytes);
    if (splice.media.size() == 0) continue;
    files[splice.sound]->Seek(splice.media.begin);
    target.file.Write(files[splice.sound]->Read(splice.media.size()));
  }
  target.file.Copy(input, {copied, input.size()});
}

}  // namespace fsedeclip::cli
