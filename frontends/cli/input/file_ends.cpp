// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/file_ends.h"

#include <algorithm>
#include <cstdlib>

#include "base/bytes.h"
#include "base/flac_block.h"
#include "base/id3.h"

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kMaxPaddingBytes = 1U << 20U;
constexpr std::size_t kMaxTags = 4096;
constexpr std::uint64_t kId3v1Bytes = 128;
constexpr std::uint64_t kApeFooterBytes = 32;
constexpr std::uint64_t kLyricsFooterBytes = 15;

std::string BytesBefore(InputFile& file, std::uint64_t end, std::uint64_t count) {
  return file.Read(end - std::min(end, count), std::min(end, count));
}

// The length of the tag that ends at `end`, or 0.
std::uint64_t TrailerBytes(InputFile& file, std::uint64_t end) {
  if (const auto ape = BytesBefore(file, end, kApeFooterBytes); ape.starts_with("APETAGEX")) {
    const bool has_header = ReadLittleEndian(ape, 20, 4) >> 31U != 0;
    return ReadLittleEndian(ape, 12, 4) + (has_header ? kApeFooterBytes : 0);
  }
  if (const auto size = BytesBefore(file, end, kLyricsFooterBytes); size.ends_with("LYRICS200")) {
    return kLyricsFooterBytes + static_cast<std::uint32_t>(std::atoi(size.c_str()));
  }
  const std::string footer = BytesBefore(file, end, kId3HeaderBytes);
  if (footer.starts_with("3DI\x04")) return Id3Bytes(footer);
  return BytesBefore(file, end, kId3v1Bytes).starts_with("TAG") ? kId3v1Bytes : 0;
}

std::vector<std::string> FlacBlocks(InputFile& file, std::uint64_t begin) {
  std::vector<std::string> blocks;
  for (std::uint64_t at = begin; blocks.size() < kMaxTags && at < begin + kMaxMetadataBytes;) {
    const std::uint64_t size = 4 + ReadBigEndian(file.Read(at, 4), 1, 3);
    if (blocks.emplace_back(file.Read(at, size)).size() < size) return {};
    if (IsLastFlacBlock(blocks.back())) break;
    at += size;
  }
  return blocks;
}

}  // namespace

FileEnds ScanEnds(InputFile& file) {
  std::vector<std::string> leading;
  std::string joined;
  ByteRange audio{0, file.size()};
  while (leading.size() < kMaxTags) {
    const std::string header = file.Read(audio.begin, kId3HeaderBytes);
    if (!header.starts_with("ID3") || audio.begin + Id3Bytes(header) > kMaxMetadataBytes) break;
    joined += leading.emplace_back(file.Read(audio.begin, Id3Bytes(header)));
    audio.begin = std::min(audio.begin + Id3Bytes(header), file.size());
    const std::string padding = file.Read(audio.begin, kMaxPaddingBytes);
    audio.begin += std::min(padding.find_first_not_of('\0'), padding.size());
  }
  const std::string start = file.Read(audio.begin, 4);
  // The formats whose own tag is APE keep it, for FFmpeg to read.
  const bool may_have_trailers = !file.is_pipe() && !IsAmong(start, "wvpk,MAC ,TTA1,MPCK,tBaK") &&
                                 (!leading.empty() || start == "fLaC" || start.starts_with('\xFF'));
  std::vector<std::string> trailing;
  while (may_have_trailers && trailing.size() < kMaxTags) {
    const std::uint64_t size = TrailerBytes(file, audio.end);
    if (size == 0 || size >= audio.size() || file.size() - audio.end + size > kMaxMetadataBytes) {
      break;
    }
    trailing.insert(trailing.begin(), BytesBefore(file, audio.end, size));
    audio.end -= size;
  }
  return {leading, start == "fLaC" ? FlacBlocks(file, audio.begin + 4) : std::vector<std::string>(),
          trailing, FileView(file, joined, audio)};
}

bool OggIsCutShort(InputFile& file) {
  if (file.is_pipe() || file.Read(0, 4) != "OggS") return false;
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

}  // namespace fsedeclip::cli
