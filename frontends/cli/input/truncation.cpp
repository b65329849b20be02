// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/truncation.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/bytes.h"
#include "input/mp3_header.h"
#include "input/mp4_boxes.h"

namespace fsedeclip::cli {
namespace {

// Holds each of the headers that are looked at here.
constexpr std::size_t kHeaderBytes = 128;

bool MatroskaIsCutShort(std::string_view header, std::uint64_t file_bytes) {
  const std::size_t segment = header.find("\x18\x53\x80\x67");
  if (segment == std::string_view::npos) {
    return false;
  }
  // The zeros that lead a size give its length; all ones after them mean "unknown".
  const std::size_t field = segment + 4;
  const std::size_t length =
      1 + std::countl_zero(static_cast<std::uint8_t>(ReadBigEndian(header, field, 1) | 1U));
  const std::uint64_t unknown = (std::uint64_t{1} << (7 * length)) - 1;
  const std::uint64_t size = ReadBigEndian(header, field, length) & unknown;
  return size != unknown && field + length + size > file_bytes;
}

// A whole Ogg file ends on a whole page that is flagged as the end of its stream.
bool OggIsCutShort(const InputFile& file) {
  constexpr std::uint64_t kLongestPage = 65307;
  constexpr std::size_t kPageHeaderBytes = 27;
  constexpr std::uint64_t kEndOfStream = 4;
  const std::string tail =
      file.Read(file.size() - std::min(file.size(), kLongestPage), kLongestPage);
  const std::string_view page = Slice(tail, tail.rfind("OggS"));
  const std::size_t segments = ReadBigEndian(page, kPageHeaderBytes - 1, 1);
  std::size_t page_bytes = kPageHeaderBytes + segments;
  for (const char segment_bytes : Slice(page, kPageHeaderBytes, segments)) {
    page_bytes += static_cast<std::uint8_t>(segment_bytes);
  }
  return page.size() < page_bytes || (ReadBigEndian(page, 5, 1) & kEndOfStream) == 0;
}

}  // namespace

bool IsCutShort(const InputFile& file) {
  const std::string header = file.Read(0, kHeaderBytes);
  // Writers disagree on what these sizes count, so only one past the whole file is sure.
  if (header.starts_with("RIFF")) {
    return ReadLittleEndian(header, 4, 4) > file.size();
  }
  if (header.starts_with("\x1A\x45\xDF\xA3")) {
    return MatroskaIsCutShort(header, file.size());
  }
  if (header.starts_with("OggS")) {
    return OggIsCutShort(file);
  }
  return Mp4IsCutShort(file) || ReadMp3Header(file).bytes > file.size();
}

}  // namespace fsedeclip::cli
