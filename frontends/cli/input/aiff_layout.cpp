// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/aiff_layout.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string_view>

#include "base/bytes.h"
#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kFileHeaderBytes = 12;
constexpr std::uint64_t kSoundHeaderBytes = 8;  // The offset of the samples, and a block size.

// An 80-bit float. Far past any rate, it only has to stay in the range of the result.
std::int64_t ReadRate(std::string_view bytes) {
  constexpr int kExponentOfLastBit = 16383 + 63;
  const double rate = std::ldexp(static_cast<double>(ReadBigEndian(bytes, 2, 8)),
                                 static_cast<int>(ReadBigEndian(bytes, 0, 2)) - kExponentOfLastBit);
  return std::llround(std::min(rate, 1e12));
}

GstAudioFormat SampleFormat(std::string_view coding, int bits) {
  if (coding == "fl32" || coding == "FL32") {
    return GST_AUDIO_FORMAT_F32BE;
  }
  if (coding == "fl64" || coding == "FL64") {
    return GST_AUDIO_FORMAT_F64BE;
  }
  if (coding == "raw ") {
    return GST_AUDIO_FORMAT_U8;
  }
  const bool is_big_endian =
      coding == "NONE" || coding == "twos" || coding == "in24" || coding == "in32";
  if (!is_big_endian && coding != "sowt") {
    return GST_AUDIO_FORMAT_UNKNOWN;
  }
  return gst_audio_format_build_integer(TRUE, is_big_endian ? G_BIG_ENDIAN : G_LITTLE_ENDIAN, bits,
                                        bits);
}

void ReadFormat(std::string_view body, bool has_coding, PcmLayout& layout) {
  const auto channels = static_cast<int>(ReadBigEndian(body, 0, 2));
  const int bits = GST_ROUND_UP_8(static_cast<int>(ReadBigEndian(body, 6, 2)));
  const std::int64_t rate_hz = ReadRate(Slice(body, 8));
  CheckElementLimits(rate_hz, channels);
  layout.sample_format = SampleFormat(has_coding ? Slice(body, 18, 4) : "NONE", bits);
  const GstAudioFormatInfo* samples = gst_audio_format_get_info(layout.sample_format);
  layout.info.format = {.rate_hz = static_cast<int>(rate_hz),
                        .channels = channels,
                        .bits = samples->width,
                        .is_float = GST_AUDIO_FORMAT_INFO_IS_FLOAT(samples)};
}

// AIFF's text chunks have counterparts in WAV's INFO list, so one reader of tags serves both.
TagsPtr ReadTags(const InputFile& file, const std::map<std::string, ByteRange>& chunks) {
  const auto body = [&](const char* id) {
    const auto found = chunks.find(id);
    const ByteRange range = found == chunks.end() ? ByteRange{} : found->second;
    return file.Read(range.begin, std::min(range.end - range.begin, kMaxMetadataBytes));
  };
  const std::string info = "INFO" + Serialize({"INAM", body("NAME")}) +
                           Serialize({"IART", body("AUTH")}) + Serialize({"ICOP", body("(c) ")}) +
                           Serialize({"ICMT", body("ANNO")});
  return TagsFromChunks({{"LIST", info}, {"ID3 ", body("ID3 ")}});
}

std::map<std::string, ByteRange> FindChunks(const InputFile& file) {
  std::map<std::string, ByteRange> chunks;
  for (std::uint64_t offset = kFileHeaderBytes; offset + kChunkHeaderBytes <= file.size();) {
    const std::string header = file.Read(offset, kChunkHeaderBytes);
    const std::uint64_t size = ReadBigEndian(header, 4, 4);
    const std::uint64_t begin = offset + kChunkHeaderBytes;
    chunks.emplace(header.substr(0, 4), ByteRange{begin, begin + size});
    if (header.starts_with("SSND") && size <= kSoundHeaderBytes) {
      break;  // The header is unfinished, and what follows is audio.
    }
    offset = begin + size + size % 2;
  }
  return chunks;
}

}  // namespace

std::optional<PcmLayout> ScanAiff(const InputFile& file) {
  const std::string header = file.Read(0, kFileHeaderBytes);
  const std::string_view kind = Slice(header, 8);
  if (!header.starts_with("FORM") || (kind != "AIFF" && kind != "AIFC")) {
    return std::nullopt;
  }
  const std::map<std::string, ByteRange> chunks = FindChunks(file);
  if (!chunks.contains("COMM") || !chunks.contains("SSND")) {
    throw Failure(ExitCode::kInput, "its AIFF header is cut short or damaged");
  }
  PcmLayout layout;
  constexpr std::size_t kFormatBytes = 22;
  ReadFormat(file.Read(chunks.at("COMM").begin, kFormatBytes), kind == "AIFC", layout);
  layout.info.tags = ReadTags(file, chunks);

  const ByteRange sound = chunks.at("SSND");
  const std::uint64_t begin =
      sound.begin + kSoundHeaderBytes + ReadBigEndian(file.Read(sound.begin, 4), 0, 4);
  const bool is_whole = begin < sound.end && sound.end <= file.size();
  layout.data = {std::min(begin, file.size()), is_whole ? sound.end : file.size()};
  if (!is_whole) {
    layout.info.warnings.emplace_back(kCutShort);
  }
  return layout;
}

}  // namespace fsedeclip::cli
