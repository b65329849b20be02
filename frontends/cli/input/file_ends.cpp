// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/file_ends.h"

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/bytes.h"
#include "base/id3.h"
#include "base/riff.h"
#include "input/source.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kMaxTagBytes = 32U << 20U;
constexpr std::size_t kMaxPaddingBytes = 1U << 20U;
constexpr std::uint64_t kId3v1Bytes = 128;
constexpr std::uint64_t kApeFooterBytes = 32;

std::string BytesBefore(InputFile& file, std::uint64_t end, std::uint64_t count) {
  return file.Read(end - std::min(end, count), std::min(end, count));
}

// The length of the APE or ID3v2 tag that ends at `end`, or 0.
std::uint64_t TrailerBytes(InputFile& file, std::uint64_t end) {
  if (const auto ape = BytesBefore(file, end, kApeFooterBytes); ape.starts_with("APETAGEX")) {
    const bool has_header = ReadLittleEndian(ape, 20, 4) >> 31U != 0;
    return ReadLittleEndian(ape, 12, 4) + (has_header ? kApeFooterBytes : 0);
  }
  const std::string footer = BytesBefore(file, end, kId3HeaderBytes);
  return footer.starts_with("3DI\x04") ? Id3Bytes(footer) : 0;
}

// A whole Ogg file ends on a whole page that is flagged as the end of its stream.
bool OggIsCutShort(InputFile& file) {
  constexpr std::uint64_t kLongestPage = 65307;
  constexpr std::size_t kPageHeaderBytes = 27;
  constexpr std::uint64_t kEndOfStream = 4;
  const std::string tail = BytesBefore(file, file.size(), kLongestPage);
  const std::string_view page = Slice(tail, tail.rfind("OggS"));
  const std::size_t segments = ReadBigEndian(page, kPageHeaderBytes - 1, 1);
  std::size_t page_bytes = kPageHeaderBytes + segments;
  for (const char segment_bytes : Slice(page, kPageHeaderBytes, segments)) {
    page_bytes += static_cast<std::uint8_t>(segment_bytes);
  }
  return page.size() < page_bytes || (ReadBigEndian(page, 5, 1) & kEndOfStream) == 0;
}

}  // namespace

FileView WithoutPaddingAndTrailers(InputFile& file) {
  std::string tags;
  ByteRange audio{0, file.size()};
  while (true) {
    const std::string header = file.Read(audio.begin, kId3HeaderBytes);
    if (!header.starts_with("ID3") || audio.begin + Id3Bytes(header) > kMaxTagBytes) break;
    tags += file.Read(audio.begin, Id3Bytes(header));
    audio.begin = std::min(audio.begin + Id3Bytes(header), file.size());
    const std::string padding = file.Read(audio.begin, kMaxPaddingBytes);
    audio.begin += std::min(padding.find_first_not_of('\0'), padding.size());
  }
  const std::string start = file.Read(audio.begin, 4);
  const bool is_mp3 = ReadBigEndian(start, 0, 2) >= 0xFFE0;
  if (file.is_pipe() || !(is_mp3 || start == "fLaC")) return {file, tags, audio};
  const std::uint64_t id3v1_bytes =
      BytesBefore(file, audio.end, kId3v1Bytes).starts_with("TAG") ? kId3v1Bytes : 0;
  const std::uint64_t trailer_bytes =
      TrailerBytes(file, audio.end - std::min(audio.end, id3v1_bytes));
  // FFmpeg reads an MP3's ID3v1 tag, which is needed if there is no other.
  const bool keeps_id3v1 = is_mp3 && tags.empty() && trailer_bytes == 0;
  if (!keeps_id3v1 && id3v1_bytes + trailer_bytes < audio.end - audio.begin) {
    audio.end -= id3v1_bytes + trailer_bytes;
  }
  return {file, tags, audio};
}

FileView WithTrueAudioEnd(InputFile& file, Warnings& warnings) {
  std::string header = file.Read(0, kMaxPaddingBytes);
  if (const std::size_t data = header.find("data\xF3\xAC\xD3\x11");
      header.starts_with("riff") && data != std::string::npos) {
    const std::uint64_t size = ReadLittleEndian(header, data + 16, 8);
    const bool is_finished = size > kW64HeaderBytes && size <= file.size() - data;
    if (!is_finished) warnings.Add(kCutShort);
    return {file, "", {0, is_finished ? data + size : file.size()}};
  }
  constexpr std::size_t kSoundHeaderBytes = 16;
  if (const std::size_t sound = header.find(std::string_view("SSND\0\0\0", 7));
      header.starts_with("FORM") &&
      sound < header.size() - std::min(header.size(), kSoundHeaderBytes) &&
      ReadBigEndian(header, sound + 4, 4) <= 8 && ReadBigEndian(header, 4, 4) <= sound + 8) {
    warnings.Add(kCutShort);
    header.replace(4, 4, BigEndian(file.size() - 8, 4));
    header.replace(sound + 4, 4, BigEndian(file.size() - sound - 8, 4));
  }
  return {file, header, {header.size(), file.size()}};
}

bool IsCutShort(InputFile& file) {
  if (file.is_pipe()) return false;
  const std::string header = file.Read(0, 24);
  // Writers disagree on what these sizes count, so only one past the whole file is sure.
  if (header.starts_with("RIFF")) return ReadLittleEndian(header, 4, 4) > file.size();
  if (header.starts_with("RIFX") || header.starts_with("FORM")) {
    return ReadBigEndian(header, 4, 4) > file.size();
  }
  if (header.starts_with("riff")) return ReadLittleEndian(header, 16, 8) > file.size();
  return header.starts_with("OggS") && OggIsCutShort(file);
}

}  // namespace fsedeclip::cli
