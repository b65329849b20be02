// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/wav_sink.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <string>

#include "base/bytes.h"
#include "base/riff.h"

namespace fsedeclip::cli {
namespace {

// What follows the coding in the GUID of an extensible format.
constexpr std::string_view kGuidTail{"\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71", 14};

std::uint64_t FrameBytes(const AudioFormat& format) {
  return static_cast<std::uint64_t>(format.channels) * format.bits / 8;
}

Chunk FormatChunk(const AudioFormat& format) {
  const std::uint64_t coding = format.is_float ? kWavFloat : kWavInteger;
  // More programs read the plain form, so it is used wherever it says enough.
  const bool is_plain =
      format.channels <= 2 &&
      (format.speakers == 0 || format.speakers == StandardSpeakers(format.channels));
  std::string body = LittleEndian(is_plain ? coding : kWavExtensible, 2) +
                     LittleEndian(format.channels, 2) + LittleEndian(format.rate_hz, 4) +
                     LittleEndian(format.rate_hz * FrameBytes(format), 4) +
                     LittleEndian(FrameBytes(format), 2) + LittleEndian(format.bits, 2);
  if (!is_plain) {
    const std::string extension = LittleEndian(format.bits, 2) + LittleEndian(format.speakers, 4) +
                                  LittleEndian(coding, 2) + std::string(kGuidTail);
    body += LittleEndian(extension.size(), 2) + extension;
  } else if (format.is_float) {
    body += LittleEndian(0, 2);
  }
  return {"fmt ", body};
}

std::string MetadataBytes(const SourceInfo& source) {
  std::string bytes;
  for (const Chunk& chunk :
       source.wav_chunks.empty() ? ChunksFromTags(source.tags.get()) : source.wav_chunks) {
    bytes += Serialize(chunk);
  }
  return bytes;
}

class WavSink : public Sink {
 public:
  WavSink(StagedFile& file, const SourceInfo& source, const AudioFormat& format)
      : file_(file),
        format_(format),
        full_scale_(std::ldexp(1, format.bits - 1)),
        metadata_(MetadataBytes(source)) {
    file_.Write(Header(0));
  }

  void Write(std::span<const double> samples) override {
    const int sample_bytes = format_.bits / 8;
    bytes_.resize(samples.size() * sample_bytes);
    auto next = bytes_.begin();
    for (const double sample : samples) {
      const std::uint64_t code = Encode(sample);
      for (int byte = 0; byte < sample_bytes; ++byte) {
        *next++ = static_cast<char>(code >> (8 * byte));
      }
    }
    file_.Write(bytes_);
    data_bytes_ += bytes_.size();
  }

  void Finish() override {
    file_.Write(std::string(data_bytes_ % 2, '\0'));
    const std::uint64_t riff_bytes = file_.offset() - kChunkHeaderBytes;
    file_.Seek(0);
    file_.Write(Header(riff_bytes));
  }

 private:
  [[nodiscard]] std::uint64_t Encode(double sample) const {
    if (format_.is_float) {
      return format_.bits == 32 ? std::bit_cast<std::uint32_t>(static_cast<float>(sample))
                                : std::bit_cast<std::uint64_t>(sample);
    }
    const double code = std::clamp(sample * full_scale_, -full_scale_, full_scale_ - 1);
    const bool is_unsigned = format_.bits == 8;
    return std::llrint(is_unsigned ? code + full_scale_ : code);
  }

  // Its length does not depend on the sizes: a JUNK chunk keeps the place of ds64 (EBU Tech 3306).
  [[nodiscard]] std::string Header(std::uint64_t riff_bytes) const {
    const bool is_rf64 = riff_bytes >= kSizeIsInDs64;
    const auto size_field = [is_rf64](std::uint64_t size) {
      return LittleEndian(is_rf64 ? kSizeIsInDs64 : size, 4);
    };
    const std::uint64_t frames = data_bytes_ / FrameBytes(format_);
    const std::string sizes = LittleEndian(riff_bytes, 8) + LittleEndian(data_bytes_, 8) +
                              LittleEndian(frames, 8) + LittleEndian(0, 4);
    return (is_rf64 ? "RF64" : "RIFF") + size_field(riff_bytes) + "WAVE" +
           Serialize(is_rf64 ? Chunk{"ds64", sizes}
                             : Chunk{"JUNK", std::string(sizes.size(), '\0')}) +
           Serialize(FormatChunk(format_)) +
           (format_.is_float ? Serialize({"fact", size_field(frames)}) : "") + metadata_ + "data" +
           size_field(data_bytes_);
  }

  StagedFile& file_;
  AudioFormat format_;
  double full_scale_;
  std::string metadata_;
  std::string bytes_;
  std::uint64_t data_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Sink> MakeWavSink(StagedFile& file, const SourceInfo& source,
                                  const AudioFormat& format) {
  return std::make_unique<WavSink>(file, source, format);
}

}  // namespace fsedeclip::cli
