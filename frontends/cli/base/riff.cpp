// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/riff.h"

#include <gst/tag/tag.h>

#include <array>

#include "base/bytes.h"
#include "base/text.h"

namespace fsedeclip::cli {
namespace {

using DateTimePtr = MiniObjectPtr<GstDateTime>;

struct InfoField {
  const char* id;
  const char* tag;
};

// Where a tag has two fields, the first is written.
constexpr std::array<InfoField, 10> kInfoFields{{
    {"INAM", GST_TAG_TITLE},
    {"IART", GST_TAG_ARTIST},
    {"IPRD", GST_TAG_ALBUM},
    {"ICMT", GST_TAG_COMMENT},
    {"ICOP", GST_TAG_COPYRIGHT},
    {"IGNR", GST_TAG_GENRE},
    {"IKEY", GST_TAG_KEYWORDS},
    {"ICRD", GST_TAG_DATE_TIME},
    {"ITRK", GST_TAG_TRACK_NUMBER},
    {"IPRT", GST_TAG_TRACK_NUMBER},
}};

void AddTag(GstTagList* tags, const char* tag, std::string_view raw) {
  // INFO names no character set: this tries UTF-8, then ISO 8859-1.
  const std::string terminated(raw.substr(0, raw.find('\0')));
  const std::string text =
      TakeString(gst_tag_freeform_string_to_utf8(terminated.c_str(), -1, nullptr));
  if (text.empty()) {
    return;
  }
  const GType type = gst_tag_get_type(tag);
  if (type == G_TYPE_STRING) {
    gst_tag_list_add(tags, GST_TAG_MERGE_KEEP, tag, text.c_str(), nullptr);
  } else if (type == G_TYPE_UINT) {
    if (const auto number = static_cast<guint>(g_ascii_strtoull(text.c_str(), nullptr, 10))) {
      gst_tag_list_add(tags, GST_TAG_MERGE_KEEP, tag, number, nullptr);
    }
  } else if (const DateTimePtr date{gst_date_time_new_from_iso8601_string(text.c_str())}) {
    gst_tag_list_add(tags, GST_TAG_MERGE_KEEP, tag, date.get(), nullptr);
  }
}

void AddInfoTags(GstTagList* tags, std::string_view fields) {
  while (fields.size() >= kChunkHeaderBytes) {
    const std::uint64_t size = ReadLittleEndian(fields, 4, 4);
    for (const InfoField& field : kInfoFields) {
      if (fields.starts_with(field.id)) {
        AddTag(tags, field.tag, Slice(fields, kChunkHeaderBytes, size));
      }
    }
    fields = Slice(fields, kChunkHeaderBytes + size + size % 2);
  }
}

void AddId3Tags(GstTagList* tags, std::string_view id3) {
  constexpr std::size_t kId3HeaderBytes = 10;
  if (id3.size() <= kId3HeaderBytes || !id3.starts_with("ID3")) {
    return;
  }
  const BufferPtr buffer(gst_buffer_new_memdup(id3.data(), id3.size()));
  if (const TagsPtr found{gst_tag_list_from_id3v2_tag(buffer.get())}) {
    gst_tag_list_insert(tags, found.get(), GST_TAG_MERGE_REPLACE);
  }
}

std::string TagText(const GstTagList* tags, const char* tag) {
  const GValue* value = gst_tag_list_get_value_index(tags, tag, 0);
  if (value == nullptr) {
    return "";
  }
  if (G_VALUE_HOLDS_UINT(value)) {
    return std::to_string(g_value_get_uint(value));
  }
  if (G_VALUE_HOLDS_STRING(value)) {
    char* joined = nullptr;
    gst_tag_list_get_string(tags, tag, &joined);
    return TakeString(joined);
  }
  return TakeString(
      gst_date_time_to_iso8601_string(static_cast<GstDateTime*>(g_value_get_boxed(value))));
}

}  // namespace

std::string Serialize(const Chunk& chunk) {
  return chunk.id + LittleEndian(chunk.body.size(), 4) + chunk.body +
         std::string(chunk.body.size() % 2, '\0');
}

TagsPtr TagsFromChunks(const std::vector<Chunk>& chunks) {
  TagsPtr tags(gst_tag_list_new_empty());
  for (const Chunk& chunk : chunks) {
    if (chunk.id == "LIST" && chunk.body.starts_with("INFO")) {
      AddInfoTags(tags.get(), Slice(chunk.body, 4));
    } else if (chunk.id == "id3 " || chunk.id == "ID3 ") {
      AddId3Tags(tags.get(), chunk.body);
    }
  }
  return tags;
}

std::vector<Chunk> ChunksFromTags(const GstTagList* tags) {
  std::string fields;
  std::string_view previous_tag;
  for (const InfoField& field : kInfoFields) {
    const std::string text = TagText(tags, field.tag);
    if (!text.empty() && field.tag != previous_tag) {
      fields += Serialize({field.id, text + '\0'});
    }
    previous_tag = field.tag;
  }
  if (fields.empty()) {
    return {};
  }
  return {{"LIST", "INFO" + fields}};
}

}  // namespace fsedeclip::cli
