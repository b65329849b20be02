// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/mp4_boxes.h"

#include <algorithm>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kMaxTopBoxes = 1U << 16U;  // Only fragmented files have more.

// The body of the box that `header` begins, counted from there. A size of 1 stands for a wider one.
ByteRange BodyRange(std::string_view header) {
  const std::uint64_t size = ReadBigEndian(header, 0, 4);
  if (size != 1) return {8, size};
  return {16, std::min(ReadBigEndian(header, 8, 8), InputFile::kUnknownSize)};
}

}  // namespace

std::vector<Mp4Box> Boxes(std::string_view bytes) {
  std::vector<Mp4Box> boxes;
  for (; !bytes.empty(); bytes.remove_prefix(boxes.back().whole.size())) {
    const ByteRange body = BodyRange(bytes);
    if (body.begin <= body.end && body.end <= bytes.size()) {
      boxes.push_back(
          {bytes.substr(4, 4), bytes.substr(body.begin, body.size()), bytes.substr(0, body.end)});
    } else {
      boxes.push_back({"", "", boxes.empty() && body.end == 0 ? bytes.substr(0, 4) : bytes});
    }
  }
  return boxes;
}

std::string MakeBox(std::string_view type, std::string_view body) {
  return BigEndian(8 + body.size(), 4).append(type).append(body);
}

std::string_view BodyAt(std::string_view bytes, std::string_view path) {
  for (const Mp4Box& box : Boxes(bytes)) {
    if (box.type != path.substr(0, 4)) continue;
    return path.size() == 4 ? box.body : BodyAt(box.body, path.substr(5));
  }
  return {};
}

std::string Replaced(std::string_view bytes, std::string_view path, std::string_view boxes) {
  std::string result(bytes);
  for (const Mp4Box& box : Boxes(bytes)) {
    if (box.type != path.substr(0, 4)) continue;
    return result.replace(box.whole.data() - bytes.data(), box.whole.size(),
                          path.size() == 4
                              ? std::string(boxes)
                              : MakeBox(box.type, Replaced(box.body, path.substr(5), boxes)));
  }
  return result;
}

std::uint64_t FieldAfterDates(std::string_view body) {
  return ReadBigEndian(body, 4 + 2 * TimeBytes(body), 4);
}

std::string_view TrackIn(std::string_view movie, std::uint64_t id) {
  for (const Mp4Box& box : Boxes(movie)) {
    if (box.type == "trak" && FieldAfterDates(BodyAt(box.body, "tkhd")) == id) return box.body;
  }
  return {};
}

std::string_view SoundExtensions(std::string_view track) {
  const std::string_view list = BodyAt(track, "mdia/minf/stbl/stsd");
  const std::string_view entry = Slice(Slice(list, 8, ReadBigEndian(list, 8, 4)), 8);
  // QuickTime's later versions have more fields. MP4's, in a list of version 1, have not.
  const std::uint64_t version = list.starts_with('\0') ? ReadBigEndian(entry, 8, 2) : 0;
  return Slice(entry, version == 2 ? 64 : version == 1 ? 44 : 28);
}

Mp4File ScanMp4(InputFile& file) {
  Mp4File mp4;
  for (std::uint64_t at = 0; at + 8 <= file.size() && mp4.boxes.size() < kMaxTopBoxes;) {
    const std::string header = file.Read(at, 16);
    ByteRange body = BodyRange(header);
    body = {at + body.begin, body.end == 0 ? file.size() : at + body.end};
    if (body.end < body.begin) break;
    mp4.boxes.push_back({header.substr(4, 4), at, body});
    if (mp4.boxes.back().type == "moov" && mp4.movie.empty()) {
      mp4.movie = file.Read(body.begin, std::min(body.size(), kMaxMetadataBytes));
    }
    at = body.end;
  }
  return mp4;
}

}  // namespace fsedeclip::cli
