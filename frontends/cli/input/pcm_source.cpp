// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/pcm_source.h"

#include <algorithm>
#include <utility>

#include "base/failure.h"
#include "input/sample_converter.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kFramesPerRead = 4096;

// The channels stay in the file's order, so neither side needs positions.
SampleConverter MakeConverter(GstAudioFormat sample_format, const AudioFormat& format) {
  GstAudioInfo from;
  gst_audio_info_set_format(&from, sample_format, format.rate_hz, format.channels, nullptr);
  return {from, DoublesInfo(format.rate_hz, format.channels, 0)};
}

class PcmSource : public Source {
 public:
  PcmSource(const InputFile& file, PcmLayout layout)
      : file_(file),
        info_(std::move(layout.info)),
        converter_(MakeConverter(layout.sample_format, info_.format)),
        frame_bytes_(converter_.from().bpf),
        first_byte_(layout.data.begin),
        frames_((layout.data.end - layout.data.begin) / frame_bytes_) {
    if (frames_ == 0) {
      throw Failure(ExitCode::kInput, kNoAudio);
    }
  }

  std::span<const double> Read() override {
    const std::uint64_t frames = std::min(kFramesPerRead, frames_ - frames_read_);
    if (frames == 0) {
      return {};
    }
    const std::string bytes =
        file_.Read(first_byte_ + frames_read_ * frame_bytes_, frames * frame_bytes_);
    frames_read_ += frames;
    return converter_.Convert(BufferPtr(gst_buffer_new_memdup(bytes.data(), bytes.size())).get());
  }

  [[nodiscard]] double fraction_read() const override {
    return static_cast<double>(frames_read_) / static_cast<double>(frames_);
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

 private:
  const InputFile& file_;
  SourceInfo info_;
  SampleConverter converter_;
  std::uint64_t frame_bytes_;
  std::uint64_t first_byte_;
  std::uint64_t frames_;
  std::uint64_t frames_read_ = 0;
};

}  // namespace

std::unique_ptr<Source> OpenPcmSource(const InputFile& file, PcmLayout layout) {
  return std::make_unique<PcmSource>(file, std::move(layout));
}

}  // namespace fsedeclip::cli
