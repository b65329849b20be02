// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/id3.h"

#include <utility>

#include "base/bytes.h"
#include "base/tags.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kIsEscaped = 0x80;
constexpr std::uint64_t kIsExtended = 0x40;
constexpr std::uint64_t kHasFooter = 0x10;

// Seven bits in each of four bytes.
std::uint64_t ReadSyncSafe(std::string_view bytes, std::size_t offset) {
  std::uint64_t value = 0;
  for (const char byte : Slice(bytes, offset, 4)) {
    value = value << 7U | (byte & 0x7F);
  }
  return value;
}

bool IsStaleFrame(std::string_view id, std::string_view body) {
  // Without its zeros, its encoding and a byte-order mark, a name in UTF-16 reads like any other.
  std::string text(Slice(body, 0, 64));
  std::erase_if(text, [](char byte) { return static_cast<signed char>(byte) < ' '; });
  const bool is_comment = id.starts_with("COM");  // Its name follows a language.
  const bool is_named = id.starts_with("TXX") || is_comment;
  return IsStale(id) || (is_named && IsStale(text)) || (is_comment && IsStale(Slice(text, 3)));
}

}  // namespace

std::uint64_t Id3Bytes(std::string_view header) {
  const bool has_footer = (ReadBigEndian(header, 5, 1) & kHasFooter) != 0;
  return ReadSyncSafe(header, 6) + kId3HeaderBytes * (has_footer ? 2 : 1);
}

std::string WithoutStaleFrames(const std::string& tag) {
  if (!tag.starts_with("ID3")) return tag;
  const std::uint64_t version = ReadBigEndian(tag, 3, 1);
  std::uint64_t flags = ReadBigEndian(tag, 5, 1);
  std::string frames(Slice(tag, kId3HeaderBytes, ReadSyncSafe(tag, 6)));
  // Before version 4, a zero may follow each 0xFF that the sizes do not count.
  if (version < 4 && (flags & kIsEscaped) != 0) {
    char last = 0;
    std::erase_if(frames, [&](char byte) { return std::exchange(last, byte) == '\xFF' && !byte; });
    flags &= ~kIsEscaped;
  }
  if ((flags & kIsExtended) != 0) {  // That header may have a checksum, so it goes.
    frames.erase(0, version < 4 ? 4 + ReadBigEndian(frames, 0, 4) : ReadSyncSafe(frames, 0));
  }
  const std::size_t field_bytes = version < 3 ? 3 : 4;
  const std::size_t header_bytes = version < 3 ? 6 : kId3HeaderBytes;
  std::string kept;
  std::string_view rest = frames;
  while (rest.size() >= header_bytes && rest[0] != '\0') {
    const std::uint64_t size =
        version < 4 ? ReadBigEndian(rest, field_bytes, field_bytes) : ReadSyncSafe(rest, 4);
    if (!IsStaleFrame(rest.substr(0, field_bytes), Slice(rest, header_bytes, size))) {
      kept += Slice(rest, 0, header_bytes + size);
    }
    rest = Slice(rest, header_bytes + size);
  }
  kept += rest;
  if (kept.size() == frames.size()) return tag;
  std::string fields = tag.substr(3, 2) + BigEndian(flags & ~kIsExtended, 1);
  for (const unsigned shift : {21U, 14U, 7U, 0U}) {
    fields += BigEndian(kept.size() >> shift & 0x7FU, 1);
  }
  return "ID3" + fields + kept + ((flags & kHasFooter) != 0 ? "3DI" + fields : "") +
         std::string(Slice(tag, Id3Bytes(tag)));
}

}  // namespace fsedeclip::cli
