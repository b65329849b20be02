// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/audio_file.h"

#include <glib.h>

#include <utility>

#include "base/bytes.h"
#include "base/text.h"
#include "metadata/chunks.h"
#include "output/flac_sink.h"
#include "output/muxer.h"
#include "output/pcm_sink.h"

namespace fsedeclip::cli {
namespace {

class MuxedSink : public Sink {
 public:
  MuxedSink(const Target& target, const AudioPlan& plan, const Labels& labels,
            std::function<void()> on_finish)
      : muxer_(target.container, &target.file),
        encoder_(muxer_.AddEncoder(plan.from, plan.coding, AV_DISPOSITION_DEFAULT, {})),
        on_finish_(std::move(on_finish)) {
    muxer_.Start(labels, target.warnings);
  }

  void Write(std::span<const double> samples) override { encoder_->Write(samples); }

  void Finish() override {
    encoder_->Finish();
    muxer_.Finish();
    if (on_finish_) on_finish_();
  }

 private:
  Muxer muxer_;
  std::unique_ptr<Sink> encoder_;
  std::function<void()> on_finish_;
};

std::string Carried(const std::vector<std::string>& tags) {
  std::string bytes;
  for (const std::string& tag : tags) {
    bytes += WithoutStaleItems(tag);
  }
  return bytes;
}

std::unique_ptr<Sink> OpenPcm(const Target& target, const AudioPlan& plan, bool is_own) {
  const AudioFormat& format = plan.coding.format;
  ChunkFile parts = NewChunkFile(target.container.kind, format);
  if (is_own) {
    const ChunkScan& input = *target.recording.chunks();
    const bool is_stored_alike = input.is_pcm && input.format.is_float == format.is_float;
    parts = CarriedChunks(input, is_stored_alike ? nullptr : &parts, plan.keeps_order,
                          plan.is_changed, StillTrue(target.metadata.tags, false, true));
  } else {
    AddLabels(target.LabelsFor(true, plan.is_changed), parts, target.warnings);
  }
  return MakePcmSink(target.file, std::move(parts), format, plan.frames);
}

std::unique_ptr<Sink> OpenFlac(const Target& target, const AudioPlan& plan, bool is_own) {
  const AudioFormat& format = plan.coding.format;
  if (const FileEnds& ends = target.recording.ends(); is_own) {
    std::vector<FlacBlock> blocks;
    for (const std::string& block : ends.flac_blocks) {
      auto& [type, body] = blocks.emplace_back(FlacTypeOf(block), block.substr(4));
      if (type == kFlacComments && plan.is_changed) body = WithoutStaleComments(body);
    }
    target.file.Write(Carried(ends.leading_tags));
    return MakeFlacSink(target.file, format, blocks, Carried(ends.trailing_tags));
  }
  Labels labels = target.LabelsFor(true, plan.is_changed);
  // Readers differ on whether the standard 5.1 has rear or side speakers, so it is named too.
  if (format.speakers != 0 &&
      (format.channels > 2 || format.speakers != StandardSpeakers(format.channels))) {
    labels.tags.emplace("WAVEFORMATEXTENSIBLE_CHANNEL_MASK",
                        TakeString(g_strdup_printf("0x%04X", format.speakers)));
  }
  std::vector<FlacBlock> blocks{{kFlacComments, VorbisComments(labels, false, target.warnings)}};
  for (const AVStream* picture : labels.pictures) {
    blocks.emplace_back(kFlacPicture, FlacPicture(*picture));
  }
  if (std::erase_if(blocks, [](const auto& block) { return block.second.size() >> 24U != 0; })) {
    target.warnings.LeaveOut("cover art or tags of more than 16 MiB");
  }
  blocks.emplace_back(kFlacPadding, std::string(8192, '\0'));  // Room for a tagger.
  return MakeFlacSink(target.file, format, blocks, "");
}

std::unique_ptr<Sink> OpenMp3(const Target& target, const AudioPlan& plan, bool is_own) {
  const FileEnds& ends = target.recording.ends();
  OutputFile& file = target.file;
  file.Write(is_own ? Carried(ends.leading_tags) : Id3Tag(target.LabelsFor(true, plan.is_changed)));
  return std::make_unique<MuxedSink>(target, plan, Labels(),
                                     [&file, tail = is_own ? Carried(ends.trailing_tags) : ""] {
                                       file.Seek(file.size());
                                       file.Write(tail);
                                     });
}

std::unique_ptr<Sink> OpenOgg(const Target& target, const AudioPlan& plan, bool is_own) {
  const Labels labels = target.LabelsFor(true, plan.is_changed);
  const std::string& own = target.metadata.ogg_comments;
  const std::string comments = is_own && !own.empty()
                                   ? WithoutStaleComments(own)
                                   : VorbisComments(labels, true, target.warnings);
  return std::make_unique<MuxedSink>(
      target, plan, Labels(), [&file = target.file, comments] { SetOggComments(file, comments); });
}

}  // namespace

Labels Target::LabelsFor(bool is_encoded_again, bool is_changed) const {
  for (const std::string& name : metadata.foreign) {
    warnings.LeaveOut(name);
  }
  Labels labels{StillTrue(metadata.tags, is_encoded_again, is_changed), {}, {}};
  if (recording.demuxer() == nullptr) return labels;
  const AVFormatContext& input = recording.demuxer()->context();
  for (const AVStream* stream : StreamsOf(input)) {
    if (IsCoverArt(*stream) && stream->attached_pic.size > 0) labels.pictures.push_back(stream);
  }
  labels.chapters.assign(input.chapters, input.chapters + input.nb_chapters);
  return labels;
}

std::unique_ptr<Sink> OpenAudioFile(const Target& target, const AudioPlan& plan) {
  const Recording& recording = target.recording;
  // A video, and a choice among tracks, have warnings of their own.
  if (recording.demuxer() != nullptr && !recording.has_video()) {
    for (const AVStream* stream : StreamsOf(recording.demuxer()->context())) {
      const bool is_audio = stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
      if (is_audio || IsCoverArt(*stream) || IsMadeAnew(*stream)) continue;
      target.warnings.LeaveOut(Description(*stream));
    }
  }
  const bool is_own = recording.IsIn(target.container);
  if (target.container.holds_floats()) return OpenPcm(target, plan, is_own);
  if (target.container.kind == Kind::kFlac) return OpenFlac(target, plan, is_own);
  if (target.container.kind == Kind::kMp3) return OpenMp3(target, plan, is_own);
  if (target.container.kind == Kind::kOgg) return OpenOgg(target, plan, is_own);
  return std::make_unique<MuxedSink>(target, plan, target.LabelsFor(true, plan.is_changed),
                                     nullptr);
}

}  // namespace fsedeclip::cli
