// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/recording.h"

#include <utility>

#include "base/bytes.h"
#include "input/decoder_source.h"
#include "input/file_ends.h"
#include "input/sndfile_source.h"
#include "input/stated_length.h"

namespace fsedeclip::cli {

Recording::Recording(InputFile& file, Warnings& warnings)
    : file_(file), warnings_(warnings), wav_(ScanWav(file, warnings)) {
  if (wav_) {
    OpenWav(*wav_);
  } else {
    OpenOther();
  }
  if (demuxer_) {
    // Ogg keeps its tags with the stream.
    const bool is_ogg = demuxer_->IsOneOf("ogg") && stream(0) != nullptr;
    tags_ = ToTags(is_ogg ? stream(0)->metadata : demuxer_->context().metadata);
  }
  if (wav_) tags_.merge(InUtf8(InfoTags(wav_->metadata)));
}

// FFmpeg gets a header that cannot mislead it, for the ID3 tag and for audio other than PCM.
void Recording::OpenWav(const WavLayout& wav) {
  std::string id3;
  for (const Chunk& chunk : wav.metadata) {
    id3 += chunk.IsId3() ? Serialize(chunk) : "";
  }
  const std::string unknown = LittleEndian(kSizeIsElsewhere, 4);
  const std::string header = "RIFF" + unknown + "WAVE" + wav.format_chunk + id3 + "data" + unknown;
  if (!wav.is_pcm) {
    demuxer_ = std::make_unique<Demuxer>(FileView(file_, header, wav.data));
    demuxer_->StudyStreams();
    return;
  }
  pcm_source_ = OpenWavSource(file_, wav, warnings_);
  if (!id3.empty()) demuxer_ = std::make_unique<Demuxer>(FileView(file_, header, {}));
}

void Recording::OpenOther() {
  if (IsCutShort(file_)) warnings_.Add(kCutShort);
  try {
    demuxer_ = std::make_unique<Demuxer>(WithoutPaddingAndTrailers(file_));
    demuxer_->StudyStreams();
  } catch (const Failure&) {
    pcm_source_ = OpenSndfileSource(file_, 0, warnings_);
    if (!pcm_source_) throw;
    return;
  }
  const AVStream* first = stream(0);
  if (first == nullptr && demuxer_->has_video()) throw OnlyAPicture();
  if (first == nullptr) throw Failure(ExitCode::kInput, kNoAudio);
  pcm_source_ = OpenSndfileSource(file_, SpeakersOf(first->codecpar->ch_layout), warnings_);
  // libsndfile states what the file has, and FFmpeg what it should have.
  if (pcm_source_ && av_get_exact_bits_per_sample(first->codecpar->codec_id) >= 8) {
    const auto stated = FindStatedLength(*demuxer_, *first, pcm_source_->format().rate_hz, 0, 0);
    if (stated && std::cmp_less(pcm_source_->frames().value_or(0), stated->frames)) {
      warnings_.Add(kCutShort);
    }
  }
}

std::unique_ptr<Source> Recording::OpenTrack(int track) {
  if (pcm_source_) return std::move(pcm_source_);
  Demuxer& demuxer = FreshDemuxer();
  return OpenDecoderSource(demuxer, *demuxer.audio_streams().at(track), warnings_);
}

Demuxer& Recording::FreshDemuxer() {
  if (!std::exchange(demuxer_is_fresh_, false)) {
    if (file_.is_pipe()) {
      throw Failure(ExitCode::kInput, "it has to be read twice, so it cannot come from a pipe");
    }
    const FileView view = demuxer_->view();
    demuxer_.reset();  // The index of a long video is large.
    demuxer_ = std::make_unique<Demuxer>(view);
    demuxer_->StudyStreams();
  }
  return *demuxer_;
}

int Recording::tracks() const {
  return demuxer_ ? static_cast<int>(demuxer_->audio_streams().size()) : 1;
}

bool Recording::can_be_remuxed() const {
  return has_video() || (demuxer_ && demuxer_->IsOneOf("mov,matroska") && !file_.is_pipe());
}

std::vector<Chunk> Recording::wav_metadata() const {
  return wav_ ? wav_->metadata : std::vector<Chunk>();
}

const AVFormatContext* Recording::context() const {
  return demuxer_ ? &demuxer_->context() : nullptr;
}

const AVStream* Recording::stream(int track) const {
  return demuxer_ && track < tracks() ? demuxer_->audio_streams()[track] : nullptr;
}

}  // namespace fsedeclip::cli
