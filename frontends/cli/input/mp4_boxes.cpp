// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/mp4_boxes.h"

#include <algorithm>
#include <optional>
#include <string_view>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kBoxHeaderBytes = 8;

struct Box {
  std::string type;
  std::uint64_t body;
  std::uint64_t end;
};

// The first box from `offset` on that `is_wanted`, looking inside none.
template <typename Predicate>
std::optional<Box> FindBox(const InputFile& file, std::uint64_t offset, Predicate is_wanted) {
  while (offset + kBoxHeaderBytes <= file.size()) {
    const std::string header = file.Read(offset, 2 * kBoxHeaderBytes);
    const bool has_long_size = ReadBigEndian(header, 0, 4) == 1;
    const std::uint64_t size =
        has_long_size ? ReadBigEndian(header, kBoxHeaderBytes, 8) : ReadBigEndian(header, 0, 4);
    if (size < kBoxHeaderBytes) {
      break;  // 0 stands for the rest of the file.
    }
    const Box box{header.substr(4, 4), offset + kBoxHeaderBytes * (has_long_size ? 2 : 1),
                  offset + std::min(size, file.size() + 1)};
    if (is_wanted(box)) {
      return box;
    }
    offset = box.end;
  }
  return std::nullopt;
}

bool IsMp4(const InputFile& file) { return file.Read(4, 4) == "ftyp"; }

}  // namespace

Patch LengthenMp4(const InputFile& file) {
  const auto find = [&file](std::uint64_t offset, std::string_view type) {
    return FindBox(file, offset, [type](const Box& box) { return box.type == type; });
  };
  const std::optional<Box> movie = IsMp4(file) ? find(0, "moov") : std::nullopt;
  const std::optional<Box> header = movie ? find(movie->body, "mvhd") : std::nullopt;
  if (!header) {
    return {};
  }
  // A version, two dates, the ticks in a second and the duration. Version 1 has 64-bit times.
  const std::string fields = file.Read(header->body, 32);
  const std::size_t time_bytes = fields.starts_with('\1') ? 8 : 4;
  const std::size_t duration_offset = 8 + 2 * time_bytes;
  const std::uint64_t duration = ReadBigEndian(fields, duration_offset, time_bytes);
  const std::string longer =
      BigEndian(duration + ReadBigEndian(fields, duration_offset - 4, 4), time_bytes);
  // 0 and all ones stand for an unknown duration.
  if (duration == 0 || ReadBigEndian(longer, 0, time_bytes) < duration) {
    return {};
  }
  return {header->body + duration_offset, longer};
}

bool Mp4IsCutShort(const InputFile& file) {
  return IsMp4(file) && FindBox(file, 0, [&file](const Box& box) {
           return box.end > file.size() &&
                  (box.type == "mdat" || box.type == "moov" || box.type == "moof");
         });
}

}  // namespace fsedeclip::cli
