// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/audio_file.h"

#include "base/id3.h"
#include "output/container_tags.h"
#include "output/muxer.h"
#include "output/wav_sink.h"

namespace fsedeclip::cli {
namespace {

class MuxedSink : public Sink {
 public:
  MuxedSink(OutputFile& file, const Container& container, const AudioPlan& plan,
            const Recording& recording)
      : muxer_(container, &file),
        encoder_(muxer_.AddEncoder(plan.from, plan.coding, AV_DISPOSITION_DEFAULT, {})) {
    if (recording.context() != nullptr) muxer_.AddCoverArtAndChapters(*recording.context());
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
  std::unique_ptr<Sink> encoder_;
};

}  // namespace

std::unique_ptr<Sink> OpenAudioFile(OutputFile& file, const Container& container,
                                    const AudioPlan& plan, const Recording& recording) {
  if (container.muxer != nullptr) {
    return std::make_unique<MuxedSink>(file, container, plan, recording);
  }
  if (container.kind == Kind::kW64) return MakeW64Sink(file, plan.coding.format, recording.tags());
  std::vector<Chunk> metadata = recording.wav_metadata();
  for (Chunk& chunk : metadata) {
    if (chunk.IsId3() && plan.is_changed) chunk.body = WithoutLevelFrames(chunk.body);
  }
  if (const std::vector<Chunk> fields = InfoFields(recording.tags());
      metadata.empty() && !fields.empty()) {
    metadata.push_back({"LIST", "INFO" + Serialize(fields)});
  }
  return MakeWavSink(file, plan.coding.format, Serialize(metadata), plan.frames);
}

}  // namespace fsedeclip::cli
