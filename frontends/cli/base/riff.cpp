// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/riff.h"

#include <array>
#include <utility>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

constexpr std::array<std::pair<const char*, const char*>, 9> kInfoFields{{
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

void AddInfoTags(Tags& tags, std::string_view fields) {
  while (fields.size() >= kChunkHeaderBytes) {
    const std::uint64_t size = ReadLittleEndian(fields, 4, 4);
    const std::string_view text = Slice(fields, kChunkHeaderBytes, size);
    const std::string_view found = fields.starts_with("IPRT") ? "ITRK" : fields.substr(0, 4);
    for (const auto& [id, tag] : kInfoFields) {
      if (found == id && !text.empty() && text[0] != '\0') {
        tags.emplace(tag, text.substr(0, text.find('\0')));
      }
    }
    fields = Slice(fields, kChunkHeaderBytes + size + size % 2);
  }
}

}  // namespace

std::string Serialize(const Chunk& chunk) {
  return chunk.id + LittleEndian(chunk.body.size(), 4) + chunk.body +
         std::string(chunk.body.size() % 2, '\0');
}

std::string Serialize(const std::vector<Chunk>& chunks) {
  std::string bytes;
  for (const Chunk& chunk : chunks) {
    bytes += Serialize(chunk);
  }
  return bytes;
}

Tags InfoTags(const std::vector<Chunk>& chunks) {
  Tags tags;
  for (const Chunk& chunk : chunks) {
    if (chunk.id == "LIST" && chunk.body.starts_with("INFO")) {
      AddInfoTags(tags, Slice(chunk.body, 4));
    }
  }
  return tags;
}

std::vector<Chunk> InfoFields(const Tags& tags) {
  std::vector<Chunk> fields;
  for (const auto& [id, tag] : kInfoFields) {
    if (const auto found = tags.find(tag); found != tags.end()) {
      fields.push_back({id, found->second + '\0'});
    }
  }
  return fields;
}

}  // namespace fsedeclip::cli
