// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/id3.h"

#include <strings.h>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

// Seven bits in each of four bytes.
std::uint64_t ReadSyncSafe(std::string_view bytes, std::size_t offset) {
  std::uint64_t value = 0;
  for (const char byte : Slice(bytes, offset, 4)) {
    value = value << 7U | (byte & 0x7F);
  }
  return value;
}

bool IsLevelFrame(std::string_view frame) {
  // Without its zeros and byte-order mark, a name in UTF-16 reads like any other.
  std::string name(Slice(frame, kId3HeaderBytes + 1, 32));
  std::erase_if(name, [](char byte) { return static_cast<signed char>(byte) <= 0; });
  const std::string_view prefix = "replaygain_";
  return frame.starts_with("RVA") || (frame.starts_with("TXXX") &&
                                      strncasecmp(name.c_str(), prefix.data(), prefix.size()) == 0);
}

}  // namespace

std::uint64_t Id3Bytes(std::string_view header) {
  const bool has_footer = (ReadBigEndian(header, 5, 1) & 0x10U) != 0;
  return ReadSyncSafe(header, 6) + kId3HeaderBytes * (has_footer ? 2 : 1);
}

std::string WithoutLevelFrames(std::string tag) {
  const std::uint64_t version = ReadBigEndian(tag, 3, 1);
  const bool has_flags = ReadBigEndian(tag, 5, 1) != 0;  // They all move the frames.
  if (version < 3 || has_flags) return tag;
  const std::size_t length = tag.size();
  for (std::size_t at = kId3HeaderBytes; at + kId3HeaderBytes <= tag.size() && tag[at] != '\0';) {
    const std::uint64_t size = kId3HeaderBytes + (version == 3 ? ReadBigEndian(tag, at + 4, 4)
                                                               : ReadSyncSafe(tag, at + 4));
    if (IsLevelFrame(Slice(tag, at, size))) {
      tag.erase(at, size);
    } else {
      at += size;
    }
  }
  tag.resize(length);
  return tag;
}

}  // namespace fsedeclip::cli
