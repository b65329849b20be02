// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/wav_sink.h"

#include <glib.h>

#include <bit>
#include <cstring>
#include <functional>
#include <utility>

#include "base/bytes.h"
#include "base/handles.h"
#include "base/riff.h"

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kBytesPerWrite = 1U << 16U;
constexpr std::uint64_t kW64Alignment = 8;
// W64 names its chunks by GUID: four letters, and mostly the first of these.
constexpr std::string_view kW64Guid{"\xF3\xAC\xD3\x11\x8C\xD1\x00\xC0\x4F\x8E\xDB\x8A", 12};
constexpr std::string_view kW64File{"riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB\x04\xC1\x00\x00", 16};
constexpr std::string_view kW64Summary{
    "\xBC\x94\x5F\x92\x5A\x52\xD2\x11\x86\xDC\x00\xC0\x4F\x8E\xDB\x8A", 16};

// The bytes before this many bytes of audio. Their length does not depend on that number.
using Header = std::function<std::string(std::optional<std::uint64_t> data_bytes)>;

std::uint64_t FrameBytes(const AudioFormat& format) {
  return static_cast<std::uint64_t>(format.channels) * format.bits / 8;
}

std::uint64_t PaddingBytes(std::uint64_t size, std::uint64_t alignment) {
  return (alignment - size % alignment) % alignment;
}

std::string FormatFields(const AudioFormat& format) {
  const std::uint64_t coding = format.is_float ? kWavFloat : kWavInteger;
  // More programs read the plain form, so it is used wherever it says enough.
  const bool is_plain =
      format.channels <= 2 && !format.is_b_format &&
      (format.speakers == 0 || format.speakers == StandardSpeakers(format.channels));
  std::string fields = LittleEndian(is_plain ? coding : kWavExtensible, 2) +
                       LittleEndian(format.channels, 2) + LittleEndian(format.rate_hz, 4) +
                       LittleEndian(format.rate_hz * FrameBytes(format), 4) +
                       LittleEndian(FrameBytes(format), 2) + LittleEndian(format.bits, 2);
  if (is_plain) return fields + (format.is_float ? LittleEndian(0, 2) : "");
  const std::string extension = LittleEndian(format.bits, 2) + LittleEndian(format.speakers, 4) +
                                LittleEndian(coding, 2) +
                                std::string(format.is_b_format ? kBFormatGuid : kSpeakersGuid);
  return fields + LittleEndian(extension.size(), 2) + extension;
}

// A JUNK chunk keeps the place of ds64 (EBU Tech 3306).
std::string WavHeader(const AudioFormat& format, const std::string& metadata,
                      std::optional<std::uint64_t> data_bytes) {
  const std::uint64_t data = data_bytes.value_or(0);
  const std::uint64_t frames = data / FrameBytes(format);
  const auto header = [&](std::uint64_t riff_bytes) {
    const bool is_rf64 = riff_bytes >= kSizeIsElsewhere;
    const auto size_field = [&](std::uint64_t size) {
      return LittleEndian(is_rf64 || !data_bytes ? kSizeIsElsewhere : size, 4);
    };
    const std::string sizes = LittleEndian(riff_bytes, 8) + LittleEndian(data, 8) +
                              LittleEndian(frames, 8) + LittleEndian(0, 4);
    return (is_rf64 ? "RF64" : "RIFF") + size_field(riff_bytes) + "WAVE" +
           Serialize(is_rf64 ? Chunk{"ds64", sizes}
                             : Chunk{"JUNK", std::string(sizes.size(), '\0')}) +
           Serialize(Chunk{"fmt ", FormatFields(format)}) +
           (format.is_float ? Serialize(Chunk{"fact", size_field(frames)}) : "") + metadata +
           "data" + size_field(data);
  };
  return header(header(0).size() - kChunkHeaderBytes + data + data % 2);
}

std::string W64Chunk(std::string_view guid, const std::string& body) {
  return std::string(guid) + LittleEndian(kW64HeaderBytes + body.size(), 8) + body +
         std::string(PaddingBytes(body.size(), kW64Alignment), '\0');
}

// The fields of an INFO list, counted and in UTF-16.
std::string W64Summary(const Tags& tags) {
  const std::vector<Chunk> fields = InfoFields(tags);
  std::string body = LittleEndian(fields.size(), 4);
  for (const Chunk& field : fields) {
    gsize size = 0;
    const Handle<char, g_free> text(g_convert(field.body.data(), std::ssize(field.body), "UTF-16LE",
                                              "UTF-8", nullptr, &size, nullptr));
    body += Serialize(Chunk{field.id, {text.get(), size}});
  }
  // Padded within its size, since libsndfile skips no more than that.
  body.append(PaddingBytes(body.size(), kW64Alignment), '\0');
  return fields.empty() ? "" : W64Chunk(kW64Summary, body);
}

std::string W64Header(const AudioFormat& format, const std::string& summary, std::uint64_t data) {
  const std::string guid(kW64Guid);
  const std::string rest = "wave" + guid + W64Chunk("fmt " + guid, FormatFields(format)) + summary +
                           "data" + guid + LittleEndian(kW64HeaderBytes + data, 8);
  return std::string(kW64File) + LittleEndian(kW64HeaderBytes + rest.size() + data, 8) + rest;
}

class PcmSink : public Sink {
 public:
  PcmSink(OutputFile& file, const AudioFormat& format, Header header, std::uint64_t alignment,
          std::optional<std::uint64_t> frames)
      : file_(file),
        format_(format),
        header_(std::move(header)),
        alignment_(alignment),
        states_length_(frames || file.can_seek()),
        bytes_(header_(frames ? std::optional(*frames * FrameBytes(format)) : std::nullopt)) {}

  void Write(std::span<const double> samples) override {
    const std::size_t sample_bytes = format_.bits / 8;
    const double full_scale = FullScale(format_.bits);
    const std::size_t held = bytes_.size();
    // Whole codes are quicker to store. Each overwrites the spare bytes of the one before.
    bytes_.resize(held + samples.size() * sample_bytes + sizeof(std::uint64_t));
    char* next = &bytes_[held];
    for (const double sample : samples) {
      const std::uint64_t code = GUINT64_TO_LE(Encode(sample, full_scale));
      std::memcpy(next, &code, sizeof code);
      next += sample_bytes;
    }
    bytes_.resize(bytes_.size() - sizeof(std::uint64_t));
    data_bytes_ += bytes_.size() - held;
    if (bytes_.size() >= kBytesPerWrite) {
      file_.Write(bytes_);
      bytes_.clear();
    }
  }

  void Finish() override {
    bytes_.append(states_length_ ? PaddingBytes(data_bytes_, alignment_) : 0, '\0');
    file_.Write(bytes_);
    if (file_.can_seek()) {
      file_.Seek(0);
      file_.Write(header_(data_bytes_));
    }
  }

 private:
  [[nodiscard]] std::uint64_t Encode(double sample, double full_scale) const {
    if (format_.is_float) {
      return format_.bits == 32 ? std::bit_cast<std::uint32_t>(static_cast<float>(sample))
                                : std::bit_cast<std::uint64_t>(sample);
    }
    const bool is_unsigned = format_.bits == 8;
    return static_cast<std::int64_t>(NearestCode(sample, full_scale) +
                                     (is_unsigned ? full_scale : 0));
  }

  OutputFile& file_;
  AudioFormat format_;
  Header header_;
  std::uint64_t alignment_;
  bool states_length_;
  std::string bytes_;
  std::uint64_t data_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Sink> MakeWavSink(OutputFile& file, const AudioFormat& format, std::string metadata,
                                  std::optional<std::uint64_t> frames) {
  const auto header = [format, chunks = std::move(metadata)](std::optional<std::uint64_t> bytes) {
    return WavHeader(format, chunks, bytes);
  };
  return std::make_unique<PcmSink>(file, format, header, 2, frames);
}

// No padding follows the audio: libsndfile would take it for more frames.
std::unique_ptr<Sink> MakeW64Sink(OutputFile& file, const AudioFormat& format, const Tags& tags) {
  const auto header = [format, summary = W64Summary(tags)](std::optional<std::uint64_t> bytes) {
    return W64Header(format, summary, bytes.value_or(0));
  };
  return std::make_unique<PcmSink>(file, format, header, 1, std::nullopt);
}

}  // namespace fsedeclip::cli
