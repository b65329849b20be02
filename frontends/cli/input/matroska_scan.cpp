// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/matroska_scan.h"

#include <bit>

#include "base/bytes.h"
#include "base/tags.h"

namespace fsedeclip::cli {
namespace {

// From RFC 9559.
enum Id : std::uint64_t {
  kSegment = 0x18538067,
  kTracks = 0x1654AE6B,
  kTrackEntry = 0xAE,
  kCodecPrivate = 0x63A2,
  kVideo = 0xE0,
  kPixelCropBottom = 0x54AA,
  kPixelCropTop = 0x54BB,
  kPixelCropLeft = 0x54CC,
  kPixelCropRight = 0x54DD,
  kChapters = 0x1043A770,
  kEditionEntry = 0x45B9,
  kEditionFlagOrdered = 0x45DD,
  kChapterAtom = 0xB6,
  kChapterFlagHidden = 0x98,
  kChapterDisplay = 0x80,
  kTags = 0x1254C367,
  kTag = 0x7373,
  kTargets = 0x63C0,
  kTargetTypeValue = 0x68CA,
  kTagTrackUid = 0x63C5,
  kTagChapterUid = 0x63C4,
  kTagAttachmentUid = 0x63C6,
  kSimpleTag = 0x67C8,
  kTagName = 0x45A3,
  kTagLanguage = 0x447A,
  kTagBinary = 0x4485,
};

constexpr std::size_t kMaxHeaderBytes = 18;
constexpr std::uint64_t kWholeWork = 50;  // The level of a tag that states none.

struct Element {
  std::uint64_t id;
  ByteRange body;  // Counted from its header. Empty if a live writer has left the size open.
};

Element ReadHeader(std::string_view bytes) {
  // The zeros that begin a number count its further bytes.
  const auto width = [&](std::size_t at) -> std::size_t {
    return 1 + std::countl_zero(static_cast<std::uint8_t>(ReadBigEndian(bytes, at, 1)));
  };
  const std::size_t id_bytes = width(0);
  const std::size_t size_bytes = width(id_bytes);
  const std::uint64_t open = (std::uint64_t{1} << (7 * size_bytes)) - 1;
  const std::uint64_t size = ReadBigEndian(bytes, id_bytes, size_bytes) & open;
  const std::uint64_t begin = id_bytes + size_bytes;
  return {ReadBigEndian(bytes, 0, id_bytes), {begin, begin + (size == open ? 0 : size)}};
}

// The bodies of the children with this ID.
std::vector<std::string_view> All(std::string_view parent, Id id) {
  std::vector<std::string_view> bodies;
  while (!parent.empty()) {
    const Element child = ReadHeader(parent);
    if (child.body.end > parent.size()) break;
    if (child.id == id) bodies.push_back(parent.substr(child.body.begin, child.body.size()));
    parent.remove_prefix(child.body.end);
  }
  return bodies;
}

std::string_view First(std::string_view parent, Id id) {
  const std::vector<std::string_view> bodies = All(parent, id);
  return bodies.empty() ? "" : bodies.front();
}

std::uint64_t Number(std::string_view parent, Id id) {
  return ReadBigEndian(First(parent, id), 0, 8);
}

void CheckChapters(std::string_view chapters, std::set<std::string>& unread) {
  const std::vector<std::string_view> editions = All(chapters, kEditionEntry);
  if (editions.size() > 1) unread.emplace("its separate editions");
  for (const std::string_view edition : editions) {
    if (Number(edition, kEditionFlagOrdered) != 0) unread.emplace("its chapters' order of play");
    for (const std::string_view chapter : All(edition, kChapterAtom)) {
      if (!All(chapter, kChapterAtom).empty()) unread.emplace("its nested chapters");
      if (All(chapter, kChapterDisplay).size() > 1) unread.emplace("its chapters' other names");
      if (Number(chapter, kChapterFlagHidden) != 0) unread.emplace("the marks that hide chapters");
    }
  }
}

// FFmpeg has room for one text under each of the keys in `seen`.
void CheckTag(std::string_view tag, std::set<std::string>& seen, std::set<std::string>& unread) {
  const std::string_view targets = First(tag, kTargets);
  const std::uint64_t level = Number(targets, kTargetTypeValue);
  if (level != 0 && level != kWholeWork && Number(targets, kTagChapterUid) == 0) {
    unread.emplace("the levels of its tags");
  }
  std::string owner;
  for (const Id kind : {kTagTrackUid, kTagChapterUid, kTagAttachmentUid}) {
    owner += BigEndian(Number(targets, kind), 8);
  }
  for (const std::string_view simple : All(tag, kSimpleTag)) {
    const std::string name(First(simple, kTagName));
    const std::string_view language = First(simple, kTagLanguage);
    const std::string key = owner + name;
    if (IsStale(name)) continue;
    if (!First(simple, kTagBinary).empty()) {
      unread.emplace("its binary " + name + " tag");
    } else if (!seen.emplace(key + '-' + std::string(language.empty() ? "und" : language)).second) {
      unread.emplace("the other values of its " + name + " tag");
    }
  }
}

}  // namespace

MatroskaScan ScanMatroska(InputFile& file) {
  MatroskaScan scan;
  std::set<std::string> seen;
  for (std::uint64_t at = 0; at < file.size();) {
    const auto [id, range] = ReadHeader(file.Read(at, kMaxHeaderBytes));
    const bool is_wanted = id == kTracks || id == kChapters || id == kTags;
    const std::string body =
        file.Read(at + range.begin, is_wanted ? std::min(range.size(), kMaxMetadataBytes) : 0);
    CheckChapters(body, scan.unread);
    for (const std::string_view tag : All(body, kTag)) {
      CheckTag(tag, seen, scan.unread);
    }
    for (const std::string_view track : All(body, kTrackEntry)) {
      const std::string_view header = First(track, kCodecPrivate);
      if (header.starts_with("fLaC")) scan.flac_headers.emplace_back(header);
      for (const Id edge : {kPixelCropBottom, kPixelCropTop, kPixelCropLeft, kPixelCropRight}) {
        scan.is_cropped = scan.is_cropped || Number(First(track, kVideo), edge) != 0;
      }
    }
    if (id == 0 || id == 0xFF) break;  // Space that was never written.
    at += id == kSegment ? range.begin : range.end;
  }
  return scan;
}

}  // namespace fsedeclip::cli
