// SPDX-License-Identifier: LGPL-2.1-or-later
#include "metadata/chunks.h"

#include <glib.h>

#include <array>

#include "base/bytes.h"
#include "base/id3.h"
#include "base/text.h"

namespace fsedeclip::cli {
namespace {

constexpr std::string_view kW64Summary{
    "\xBC\x94\x5F\x92\x5A\x52\xD2\x11\x86\xDC\x00\xC0\x4F\x8E\xDB\x8A", 16};

// From version 2 on, a bext chunk has five measures of loudness (EBU Tech 3285).
constexpr std::size_t kBextVersionOffset = 346;
constexpr std::size_t kBextLoudnessOffset = 412;
constexpr std::string_view kNotMeasured = "\xFF\x7F\xFF\x7F\xFF\x7F\xFF\x7F\xFF\x7F";

using Field = std::pair<const char*, const char*>;
constexpr std::array<Field, 9> kInfoFields{{
    {"INAM", "title"},
    {"IART", "artist"},
    {"IPRD", "album"},
    {"ICMT", "comment"},
    {"ICOP", "copyright"},
    {"IGNR", "genre"},
    {"IKEY", "keywords"},
    {"ICRD", "date"},
    {"ITRK", "track"},
}};

// Moves the tags that an INFO list can hold out of `tags`.
std::vector<Chunk> TakeInfoFields(Tags& tags) {
  std::vector<Chunk> fields;
  for (const auto& [id, name] : kInfoFields) {
    if (tags.contains(name)) fields.push_back({id, TagText(tags, name) + '\0'});
    tags.erase(name);
  }
  return fields;
}

// The fields of an INFO list, counted and in UTF-16.
std::string W64Summary(const std::vector<Chunk>& fields) {
  std::string body = LittleEndian(fields.size(), 4);
  for (const auto& [id, text] : fields) {
    gsize size = 0;
    const Handle<char, g_free> wide(
        g_convert(text.data(), std::ssize(text), "UTF-16LE", "UTF-8", nullptr, &size, nullptr));
    body += ChunkFile().Serialize({{id, {wide.get(), size}}});
  }
  // Padded within its size, since libsndfile skips no more than that.
  return body + std::string(ChunkFile{.kind = Kind::kW64}.PaddingBytes(body.size()), '\0');
}

std::string CafInfo(const Tags& tags) {
  std::string pairs;
  std::size_t count = 0;
  for (auto tag = tags.begin(); tag != tags.end(); tag = tags.upper_bound(tag->first), ++count) {
    pairs += LowerCase(tag->first) + '\0' + TagText(tags, tag->first) + '\0';
  }
  return BigEndian(count, 4) + pairs;
}

}  // namespace

bool StatesLoudness(std::string_view id, std::string_view body) {
  const std::string_view fields = Slice(body, kBextLoudnessOffset, kNotMeasured.size());
  // Many writers that measure nothing leave zeros.
  return id.starts_with("bext") && ReadLittleEndian(body, kBextVersionOffset, 2) >= 2 &&
         fields.size() == kNotMeasured.size() && fields != kNotMeasured &&
         fields.find_first_not_of('\0') != std::string_view::npos;
}

void AddLabels(const Labels& labels, ChunkFile& file, Warnings& warnings) {
  Tags rest = labels.tags;
  const std::vector<Chunk> fields = TakeInfoFields(rest);
  const bool has_more = !rest.empty() || !labels.pictures.empty() || !labels.chapters.empty();
  if (file.kind == Kind::kWav) {
    if (!fields.empty()) file.before.push_back({"LIST", "INFO" + file.Serialize(fields)});
    if (has_more) file.before.push_back({"id3 ", Id3Tag(labels)});
  } else if (file.kind == Kind::kAiff) {
    if (has_more || !fields.empty()) file.before.push_back({"ID3 ", Id3Tag(labels)});
  } else {
    if (!labels.pictures.empty()) warnings.LeaveOut("its cover art");
    if (!labels.chapters.empty()) warnings.LeaveOut("its chapters");
  }
  if (file.kind == Kind::kCaf && !labels.tags.empty()) {
    file.before.push_back({"info", CafInfo(labels.tags)});
  } else if (file.kind == Kind::kW64) {
    if (!fields.empty()) file.before.push_back({std::string(kW64Summary), W64Summary(fields)});
    for (const auto& tag : rest) {
      warnings.LeaveOut("its " + tag.first + " tag");
    }
  }
}

ChunkFile CarriedChunks(const ChunkScan& input, const ChunkFile* fresh, bool keeps_order,
                        bool is_changed, const Tags& tags) {
  ChunkFile file = fresh != nullptr ? *fresh : input.parts;
  std::erase_if(file.before, [&](const Chunk& chunk) {
    return fresh == nullptr || (keeps_order && IsAmong(chunk.id, kLayoutChunks));
  });
  file.after.clear();
  const auto carry = [&](const std::vector<Chunk>& from, std::vector<Chunk>& to) {
    for (Chunk chunk : from) {
      if (is_changed && IsAmong(chunk.id, kId3Chunks)) chunk.body = WithoutStaleFrames(chunk.body);
      if (is_changed && chunk.id == "info" && file.kind == Kind::kCaf &&
          ReadBigEndian(chunk.body, 0, 4) > tags.size()) {
        chunk.body = CafInfo(tags);
      }
      if (is_changed && StatesLoudness(chunk.id, chunk.body)) {
        chunk.body.replace(kBextLoudnessOffset, kNotMeasured.size(), kNotMeasured);
      }
      const bool is_replaced =
          fresh != nullptr && (IsAmong(chunk.id, kCodingChunks) || chunk.id == "ds64" ||
                               (!keeps_order && IsAmong(chunk.id, kLayoutChunks)));
      if (!is_replaced && !(is_changed && IsAmong(chunk.id, kDigestChunks))) to.push_back(chunk);
    }
  };
  carry(input.parts.before, file.before);
  carry(input.parts.after, file.after);
  file.tail = is_changed ? WithoutStaleFrames(input.parts.tail) : input.parts.tail;
  return file;
}

}  // namespace fsedeclip::cli
