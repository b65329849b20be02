// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/audio_file.h"

#include "base/id3.h"
#include "output/container_tags.h"
#include "output/encoder.h"
#include "output/muxer.h"
#include "output/wav_sink.h"

namespace fsedeclip::cli {
namespace {

class MuxedSink : public Sink {
 public:
  MuxedSink(OutputFile& file, const Container& container, const AudioPlan& plan,
            const Recording& recording)
      : muxer_(container, &file), stream_(muxer_.AddStream()) {
    const AVRational time_base{1, plan.coding.format.rate_hz};
    encoder_ = MakeEncoder(plan.from, plan.coding, [this, time_base](AVPacket& packet) {
      muxer_.Write(packet, time_base, stream_);
    });
    encoder_->Describe(*stream_.codecpar);
    stream_.time_base = time_base;
    stream_.disposition = AV_DISPOSITION_DEFAULT;
    if (recording.context() != nullptr) {
      muxer_.AddCoverArtAndChapters(*recording.context());
    }
    Tags tags = SpeakerTags(container, plan.coding);
    tags.merge(StillTrue(recording.tags(), true, plan.is_changed));
    muxer_.Start(tags);
  }

  void Write(std::span<const double> samples) override { encoder_->Write(samples); }

  void Finish() override {
    encoder_->Finish();
    muxer_.Finish();
  }

 private:
  Muxer muxer_;
  AVStream& stream_;
  std::unique_ptr<Encoder> encoder_;
};

}  // namespace

std::unique_ptr<Sink> OpenAudioFile(OutputFile& file, const Container& container,
                                    const AudioPlan& plan, const Recording& recording) {
  if (container.muxer != nullptr) {
    return std::make_unique<MuxedSink>(file, container, plan, recording);
  }
  if (container.kind == Kind::kW64) {
    return MakeW64Sink(file, plan.coding.format, recording.tags());
  }
  std::vector<Chunk> metadata = recording.wav_metadata();
  for (Chunk& chunk : metadata) {
    if (chunk.IsId3() && plan.is_changed) {
      chunk.body = WithoutLevelFrames(chunk.body);
    }
  }
  if (const std::vector<Chunk> fields = InfoFields(recording.tags());
      metadata.empty() && !fields.empty()) {
    metadata.push_back({"LIST", "INFO" + Serialize(fields)});
  }
  return MakeWavSink(file, plan.coding.format, Serialize(metadata), plan.frames);
}

}  // namespace fsedeclip::cli
