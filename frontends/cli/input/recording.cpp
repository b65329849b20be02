// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/recording.h"

#include <array>
#include <utility>

#include "base/bytes.h"
#include "input/decoder_source.h"
#include "input/sndfile_source.h"
#include "input/speakers.h"

namespace fsedeclip::cli {
namespace {

// A header that cannot mislead a library: its sizes are true, and it has only what they read.
FileView PlainView(InputFile& file, const ChunkScan& scan, bool with_samples) {
  ChunkFile plain = scan.parts;
  plain.MoveAllBeforeSamples();
  std::erase_if(plain.before, [](const Chunk& chunk) {
    const bool is_info = chunk.id == "LIST" && chunk.body.starts_with("INFO");
    return !is_info && !IsAmong(chunk.id, kCodingChunks) && !IsAmong(chunk.id, kLayoutChunks) &&
           !IsAmong(chunk.id, kId3Chunks) && !IsAmong(chunk.id, kTextChunks);
  });
  if (IsAmong(plain.start, "RF64,BW64")) plain.start.replace(0, 4, "RIFF");
  const bool is_open = plain.kind == Kind::kCaf && scan.samples.end == InputFile::kUnknownSize;
  const auto size = is_open ? std::nullopt : std::optional(scan.samples.size());
  if (with_samples) return {file, plain.Header(size), scan.samples};
  const std::string silence(4096, '\0');  // FFmpeg refuses a W64 without any.
  return {file, plain.Header(silence.size()) + silence, {}};
}

}  // namespace

Recording::Recording(InputFile& file, Warnings& warnings)
    : file_(file), warnings_(warnings), chunks_(ScanChunks(file, warnings)), ends_(ScanEnds(file)) {
  chunks_ ? OpenChunks(*chunks_) : OpenOther();
}

void Recording::OpenChunks(ChunkScan& scan) {
  const ChunkFile& parts = scan.parts;
  // In WAV, FFmpeg decodes all but two kinds of ADPCM, one of which it takes for another.
  const std::uint64_t wav_coding = ReadLittleEndian(parts.Find("fmt "), 0, 2);
  const bool is_ffmpegs = file_.is_pipe() || (parts.kind == Kind::kWav && !parts.is_big_endian() &&
                                              wav_coding != 0x38 && wav_coding != 0x40);
  std::exception_ptr refusal;
  try {
    // Of PCM it reads only the tags and the layout.
    if (!scan.is_pcm || !parts.Find("LIST,id3 ,ID3 ").empty() || parts.kind != Kind::kWav) {
      demuxer_ = std::make_unique<Demuxer>(PlainView(file_, scan, !scan.is_pcm));
      demuxer_->StudyStreams();
    }
  } catch (const Failure&) {
    refusal = std::current_exception();
  }
  if (const std::string_view layout = parts.Find(kLayoutChunks); !layout.empty()) {
    if (stream(0) != nullptr) NameChannels(stream(0)->codecpar->ch_layout, scan.format);
    NameChannelsAsCoreAudio(layout, scan.format);
  }
  if (scan.is_pcm) {
    pcm_source_ = OpenPcmSource(file_, scan, warnings_);
  } else if (!is_ffmpegs) {
    pcm_source_ = OpenSndfileSource(PlainView(file_, scan, true), scan.format, warnings_);
  }
  if (!pcm_source_ && refusal) std::rethrow_exception(refusal);
  has_unread_tags_ = refusal && !(parts.Find(kTextChunks).empty() && parts.Find("LIST").empty());
}

void Recording::OpenOther() {
  if (OggIsCutShort(file_)) warnings_.Add(kCutShort);
  if (!file_.is_pipe() && IsAmong(file_.Read(0, 4), ".snd,dns.")) {
    pcm_source_ = OpenSndfileSource(ends_.view, {}, warnings_);
    // libsndfile states what an AU file has, and its header what it should have.
    const std::uint64_t stated_bytes = ReadBigEndian(file_.Read(0, 12), 8, 4);
    if (file_.Read(0, 1) == "." && stated_bytes != UINT32_MAX && stated_bytes > file_.size()) {
      warnings_.Add(kCutShort);
    }
  }
  try {
    demuxer_ = std::make_unique<Demuxer>(ends_.view);
    demuxer_->StudyStreams();
  } catch (const Failure&) {
    if (!pcm_source_) throw;
    return;
  }
  if (tracks() == 0 && has_video()) throw OnlyAPicture();
  if (tracks() == 0) throw Failure(ExitCode::kInput, kNoAudio);
  if (demuxer_->IsOneOf("mov") && !file_.is_pipe()) mp4_ = ScanMp4(file_);
}

std::unique_ptr<Source> Recording::OpenTrack(int track, const std::string& options) {
  if (pcm_source_) return std::move(pcm_source_);
  Demuxer& demuxer = FreshDemuxer(options);
  if (stream(track) == nullptr) throw Failure(ExitCode::kInput, kNoAudio);
  const std::string_view extensions = SoundExtensions(TrackIn(mp4_.movie, stream(track)->id));
  const std::string_view layout =
      chunks_ ? chunks_->parts.Find(kLayoutChunks) : Slice(BodyAt(extensions, "chan"), 4);
  return OpenDecoderSource(demuxer, *stream(track), layout, warnings_);
}

Demuxer& Recording::FreshDemuxer(const std::string& options) {
  if (!std::exchange(demuxer_is_fresh_, false) || !options.empty()) {
    if (file_.is_pipe()) {
      throw Failure(ExitCode::kInput, "it has to be read twice, so it cannot come from a pipe");
    }
    const FileView view = demuxer_->view();
    demuxer_.reset();  // The index of a long video is large.
    demuxer_ = std::make_unique<Demuxer>(view, options.c_str());
    demuxer_->StudyStreams();
  }
  return *demuxer_;
}

bool Recording::GoesOnUnseen() const {
  if (!chunks_ || !file_.is_pipe()) return false;
  std::array<char, 8> rest{};  // More than any padding.
  return FileView(file_, "", {chunks_->samples.end, file_.size()}).Read(rest) == rest.size();
}

int Recording::tracks() const {
  return demuxer_ && !chunks_ ? static_cast<int>(demuxer_->audio_streams().size()) : 1;
}

bool Recording::can_be_remuxed() const {
  return has_video() || (demuxer_ && demuxer_->IsOneOf("mov,matroska") && !file_.is_pipe());
}

bool Recording::IsIn(const Container& container) const {
  // Few programs read big-endian WAV, so it counts as another format.
  if (chunks_) return chunks_->parts.kind == container.kind && file_.Read(0, 4) != "RIFX";
  if (!demuxer_) return false;
  if (!container.holds_tracks()) {
    return container.kind == Kind::kFlac  ? demuxer_->IsOneOf("flac") && !ends_.flac_blocks.empty()
           : container.kind == Kind::kMp3 ? demuxer_->IsOneOf("mp3")
                                          : container.kind == Kind::kOgg && !file_.is_pipe() &&
                                                demuxer_->IsOneOf("ogg") && tracks() == 1;
  }
  // One demuxer reads a whole family, so the name tells which of them the file is meant to be.
  const Container* named = ContainerOfPath(file_.path());
  return demuxer_->IsOneOf(container.is_mp4_family() ? "mov" : "matroska") && !file_.is_pipe() &&
         named != nullptr && named->kind == container.kind &&
         (named == &container || container.holds_video);
}

AVCodecID Recording::codec(int track) const {
  if (chunks_ && chunks_->is_pcm) {
    return PcmCodec(chunks_->format, chunks_->parts.samples_are_big_endian,
                    chunks_->parts.bytes_are_unsigned);
  }
  return stream(track) != nullptr ? stream(track)->codecpar->codec_id : AV_CODEC_ID_NONE;
}

const AVStream* Recording::stream(int track) const {
  const std::vector<AVStream*> streams =
      demuxer_ ? demuxer_->audio_streams() : std::vector<AVStream*>();
  return track < std::ssize(streams) ? streams[track] : nullptr;
}

}  // namespace fsedeclip::cli
