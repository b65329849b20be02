// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/demuxer.h"

extern "C" {
#include <libavutil/avstring.h>
}

#include <algorithm>

#include "base/failure.h"
#include "base/text.h"
#include "input/source.h"

namespace fsedeclip::cli {
namespace {

int ReadView(void* view, std::uint8_t* bytes, int size) {
  const std::size_t got =
      static_cast<FileView*>(view)->Read({reinterpret_cast<char*>(bytes), std::size_t(size)});
  return got > 0 ? static_cast<int>(got) : AVERROR_EOF;
}

std::int64_t SeekView(void* opaque, std::int64_t offset, int whence) {
  auto* view = static_cast<FileView*>(opaque);
  if (view->file().is_pipe()) {
    // Told of an error instead of no size, the MP3 demuxer distrusts the gapless length.
    return whence == AVSEEK_SIZE ? 0 : AVERROR(ESPIPE);
  }
  return whence == AVSEEK_SIZE ? view->size() : view->Seek(offset, whence & ~AVSEEK_FORCE);
}

}  // namespace

Demuxer::Demuxer(const FileView& view, const char* options)
    : view_(view),
      io_(NotNull(avio_alloc_context(static_cast<std::uint8_t*>(NotNull(av_malloc(kIoBufferBytes))),
                                     kIoBufferBytes, 0, &view_, ReadView, nullptr, SeekView))) {
  io_->seekable = view.file().is_pipe() ? 0 : AVIO_SEEKABLE_NORMAL;
  view_.Seek(0, SEEK_SET);
  const AVInputFormat* format = Identify();
  Handle<AVFormatContext, avformat_free_context> unopened(NotNull(avformat_alloc_context()));
  Confine(*unopened);
  unopened->pb = io_.get();
  unopened->flags |= AVFMT_FLAG_GENPTS;  // AVI has none, and the muxers need them.
  AVDictionary* dictionary = nullptr;
  av_dict_parse_string(&dictionary, options, "=", ":", 0);
  AVFormatContext* context = unopened.release();
  const int result = avformat_open_input(&context, "", format, &dictionary);
  av_dict_free(&dictionary);
  context_.reset(context);
  view_.CheckReads();
  if (result < 0) {
    throw Failure(ExitCode::kInput,
                  "its header or index is cut short or damaged, so it has no "
                  "audio that can be decoded");
  }
}

const AVInputFormat* Demuxer::Identify() const {
  // The contents decide. Only streams without a header need the name as well, if they are short.
  const std::string extension = ExtensionOf(view_.file().path());
  const std::string hint = IsListed(extension, "mp3 mp2 aac ac3 eac3 gsm") ? "." + extension : "";
  const AVInputFormat* format = nullptr;
  const int score = av_probe_input_buffer2(io_.get(), &format, hint.c_str(), nullptr, 0, 0);
  view_.CheckReads();
  // The first frames of a very short MP3 are mostly zeros, which look as much like other things.
  // AMR without a header is its guess for much that it does not know, and would decode as noise.
  const bool is_bare_amr = score >= 0 && IsListed(format->name, "amrnb amrwb");
  const bool is_guess = is_bare_amr || (score >= 0 && score < AVPROBE_SCORE_RETRY);
  if (is_guess && extension == "mp3") return av_find_input_format("mp3");
  if (score < 0 || (is_bare_amr && !IsListed(extension, "amr awb"))) {
    throw Failure(ExitCode::kInput, std::string(kNoAudio) + " in a known format");
  }
  if (IsListed(format->name, "concat dash hls imf sdp")) {
    throw Failure(ExitCode::kInput, "it is a playlist, with no audio of its own; name its files");
  }
  return format;
}

void Demuxer::StudyStreams() {
  // What it cannot find out shows when the stream is decoded or copied.
  const std::uint64_t errors = ErrorsLogged();
  avformat_find_stream_info(context_.get(), nullptr);
  view_.CheckReads();
  // A short file is read to its end here. Pictures log errors that say nothing about the audio.
  is_damaged_ = ErrorsLogged() != errors && IsOneOf("matroska") && !has_video();
}

bool Demuxer::Read(AVPacket& packet) {
  av_packet_unref(&packet);
  const std::uint64_t errors = ErrorsLogged();
  const int result = av_read_frame(context_.get(), &packet);
  view_.CheckReads();
  has_given_up_ = result == AVERROR_PATCHWELCOME;
  const bool has_failed = ErrorsLogged() != errors || (result < 0 && result != AVERROR_EOF);
  is_damaged_ = is_damaged_ || (has_failed && !has_given_up_);
  // FFmpeg 9 would cut the padding off twice where the last packet, or a tag, states the length.
  if (std::uint8_t* trim = av_packet_get_side_data(&packet, AV_PKT_DATA_SKIP_SAMPLES, nullptr)) {
    const AVCodecID codec = context_->streams[packet.stream_index]->codecpar->codec_id;
    if (!itunes_lengths().empty() || codec == AV_CODEC_ID_ALAC) std::fill_n(trim + 4, 4, 0);
  }
  return result >= 0;
}

double Demuxer::fraction_read() const {
  return std::min(1.0,
                  static_cast<double>(avio_tell(io_.get())) / static_cast<double>(view_.size()));
}

bool Demuxer::IsOneOf(const char* names) const {
  const std::string aliases = context_->iformat->name;
  return av_match_name(aliases.substr(0, aliases.find(',')).c_str(), names) != 0;
}

std::vector<AVStream*> Demuxer::audio_streams() const {
  std::vector<AVStream*> streams;
  for (AVStream* stream : StreamsOf(*context_)) {
    if (stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO) streams.push_back(stream);
  }
  return streams;
}

std::string Demuxer::itunes_lengths() const {
  return IsOneOf("mov") && !has_video() ? TagText(ToTags(context_->metadata), "iTunSMPB") : "";
}

bool Demuxer::has_video() const {
  return std::ranges::any_of(StreamsOf(*context_), [](const AVStream* stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !IsCoverArt(*stream);
  });
}

}  // namespace fsedeclip::cli
