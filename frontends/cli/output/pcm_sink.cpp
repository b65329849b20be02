// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/pcm_sink.h"

#include <glib.h>

#include <bit>
#include <cstring>
#include <utility>

#include "base/bytes.h"
#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kBytesPerWrite = 1U << 16U;
constexpr std::string_view kSpeakersGuid{"\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71", 14};
// W64 names its chunks by GUID: four letters, and mostly the first of these.
constexpr std::string_view kW64Guid{"\xF3\xAC\xD3\x11\x8C\xD1\x00\xC0\x4F\x8E\xDB\x8A", 12};
constexpr std::string_view kW64File{"riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB\x04\xC1\x00\x00", 16};

std::uint64_t FrameBytes(const AudioFormat& format) {
  return static_cast<std::uint64_t>(format.channels) * format.bits / 8;
}

// More programs read a header without a layout, so there is none wherever that says enough.
bool IsPlain(const AudioFormat& format) {
  return format.channels <= 2 && !format.is_b_format &&
         (format.speakers == 0 || format.speakers == StandardSpeakers(format.channels));
}

std::string WavFields(const AudioFormat& format) {
  const std::uint64_t coding = format.is_float ? kWavFloat : kWavInteger;
  const std::string fields = LittleEndian(IsPlain(format) ? coding : kWavExtensible, 2) +
                             LittleEndian(format.channels, 2) + LittleEndian(format.rate_hz, 4) +
                             LittleEndian(format.rate_hz * FrameBytes(format), 4) +
                             LittleEndian(FrameBytes(format), 2) + LittleEndian(format.bits, 2);
  if (IsPlain(format)) return fields + (format.is_float ? LittleEndian(0, 2) : "");
  const std::string extension = LittleEndian(format.bits, 2) + LittleEndian(format.speakers, 4) +
                                LittleEndian(coding, 2) +
                                std::string(format.is_b_format ? kBFormatGuid : kSpeakersGuid);
  return fields + LittleEndian(extension.size(), 2) + extension;
}

std::string AiffFields(const AudioFormat& format) {
  // The rate is a float of 80 bits.
  const auto rate_hz = static_cast<std::uint64_t>(format.rate_hz);
  const int shift = std::countl_zero(rate_hz);
  return BigEndian(format.channels, 2) + BigEndian(0, 4) + BigEndian(format.bits, 2) +
         BigEndian(16383 + 63 - shift, 2) + BigEndian(rate_hz << shift, 8) +
         (format.is_float ? "fl" + std::to_string(format.bits) + BigEndian(0, 2) : "");
}

std::string CafFields(const AudioFormat& format) {
  return BigEndian(std::bit_cast<std::uint64_t>(static_cast<double>(format.rate_hz)), 8) + "lpcm" +
         BigEndian(format.is_float ? 1 : 0, 4) + BigEndian(FrameBytes(format), 4) +
         BigEndian(1, 4) + BigEndian(format.channels, 4) + BigEndian(format.bits, 4);
}

// Core Audio's number for Ambisonics or for the usual 5.1, or else WAV's mask.
std::string CoreAudioLayout(const AudioFormat& format) {
  const std::uint64_t tag = format.is_b_format ? 107 : format.speakers == 0x60F ? 121 : 1;
  return BigEndian(tag, 2) + BigEndian(tag == 1 ? 0 : format.channels, 2) +
         BigEndian(tag == 1 ? format.speakers : 0, 4) + BigEndian(0, 4);
}

class PcmSink : public Sink {
 public:
  PcmSink(OutputFile& file, ChunkFile parts, const AudioFormat& format,
          std::optional<std::uint64_t> frames)
      : file_(file),
        parts_(std::move(parts)),
        format_(format),
        states_length_(frames || file.can_seek()) {
    const std::uint64_t most_bytes = frames.value_or(UINT32_MAX) * FrameBytes(format);
    const bool has_room = !parts_.before.empty() && IsAmong(parts_.before[0].id, "JUNK,ds64") &&
                          parts_.before[0].body.size() >= kDs64Bytes;
    if (parts_.kind == Kind::kWav && !has_room && most_bytes > UINT32_MAX - kMaxMetadataBytes) {
      parts_.before.insert(parts_.before.begin(), {"JUNK", std::string(kDs64Bytes, '\0')});
    }
    if (!states_length_) parts_.MoveAllBeforeSamples();
    bytes_ = parts_.Header(frames ? std::optional(most_bytes) : std::nullopt, FrameBytes(format));
  }

  void Write(std::span<const double> samples) override {
    const std::size_t sample_bytes = format_.bits / 8;
    const double full_scale = FullScale(format_.bits);
    const bool is_big_endian = parts_.samples_are_big_endian;
    const std::size_t held = bytes_.size();
    // Whole codes are quicker to store. Each overwrites the spare bytes of the one before.
    bytes_.resize(held + samples.size() * sample_bytes + sizeof(std::uint64_t));
    char* next = &bytes_[held];
    for (const double sample : samples) {
      std::uint64_t code = Encode(sample, full_scale);
      code = is_big_endian ? GUINT64_TO_BE(code << (64 - format_.bits)) : GUINT64_TO_LE(code);
      std::memcpy(next, &code, sizeof code);
      next += sample_bytes;
    }
    bytes_.resize(bytes_.size() - sizeof(std::uint64_t));
    data_bytes_ += bytes_.size() - held;
    if (bytes_.size() >= kBytesPerWrite) {
      file_.Write(bytes_);
      bytes_.clear();
    }
    if (parts_.kind == Kind::kAiff && data_bytes_ > UINT32_MAX) RefuseSize();
  }

  void Finish() override {
    file_.Write(bytes_ + (states_length_ ? parts_.Trailer(data_bytes_) : ""));
    if (parts_.kind == Kind::kAiff && file_.position() > UINT32_MAX) RefuseSize();
    if (file_.can_seek()) {
      file_.Seek(0);
      file_.Write(parts_.Header(data_bytes_, FrameBytes(format_)));
    }
  }

 private:
  [[noreturn]] static void RefuseSize() {
    throw Failure(ExitCode::kOutput, "AIFF cannot hold more than 4 GiB; write a .wav or .caf file");
  }

  [[nodiscard]] std::uint64_t Encode(double sample, double full_scale) const {
    if (format_.is_float) {
      return format_.bits == 32 ? std::bit_cast<std::uint32_t>(static_cast<float>(sample))
                                : std::bit_cast<std::uint64_t>(sample);
    }
    const bool is_unsigned = format_.bits == 8 && parts_.bytes_are_unsigned;
    return static_cast<std::int64_t>(NearestCode(sample, full_scale) +
                                     (is_unsigned ? full_scale : 0));
  }

  OutputFile& file_;
  ChunkFile parts_;
  AudioFormat format_;
  bool states_length_;
  std::string bytes_;
  std::uint64_t data_bytes_ = 0;
};

}  // namespace

ChunkFile NewChunkFile(Kind kind, const AudioFormat& format) {
  const bool is_apples = kind == Kind::kAiff || kind == Kind::kCaf;
  ChunkFile file{
      .kind = kind, .samples_are_big_endian = is_apples, .bytes_are_unsigned = !is_apples};
  const std::string size(file.size_bytes(), '\0');
  const std::string guid(kind == Kind::kW64 ? kW64Guid : "");
  if (kind == Kind::kAiff) {
    file.start = "FORM" + size + (format.is_float ? "AIFC" : "AIFF");
    if (format.is_float)
      file.before.push_back({"FVER", BigEndian(0xA2805140, 4)});  // Its only one.
    file.before.push_back({"COMM", AiffFields(format)});
    file.data = {"SSND", BigEndian(0, 8)};
  } else if (kind == Kind::kCaf) {
    file.start = "caff" + BigEndian(1, 2) + BigEndian(0, 2);
    file.before.push_back({"desc", CafFields(format)});
    file.data = {"data", BigEndian(0, 4)};
  } else {
    file.start =
        kind == Kind::kW64 ? std::string(kW64File) + size + "wave" + guid : "RIFF" + size + "WAVE";
    file.before.push_back({"fmt " + guid, WavFields(format)});
    if (format.is_float) file.before.push_back({"fact" + guid, size});
    file.data = {"data" + guid, ""};
  }
  if (is_apples && !IsPlain(format) && (format.speakers != 0 || format.is_b_format)) {
    file.before.push_back({kind == Kind::kAiff ? "CHAN" : "chan", CoreAudioLayout(format)});
  }
  return file;
}

std::unique_ptr<Sink> MakePcmSink(OutputFile& file, ChunkFile parts, const AudioFormat& format,
                                  std::optional<std::uint64_t> frames) {
  return std::make_unique<PcmSink>(file, std::move(parts), format, frames);
}

}  // namespace fsedeclip::cli
