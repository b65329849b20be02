// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/chunk_file.h"

#include <algorithm>
#include <utility>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

// A size that does not fit, or is not known, becomes the highest that does.
std::string SizeField(const ChunkFile& file, std::optional<std::uint64_t> size) {
  const std::uint64_t highest = file.size_bytes() == 4 ? kSizeIsElsewhere : UINT64_MAX;
  return (file.is_big_endian() ? BigEndian : LittleEndian)(
      std::min(size.value_or(highest), highest), file.size_bytes());
}

// The sizes in W64 include the chunk's header.
std::uint64_t CountedHeaderBytes(const ChunkFile& file) {
  return file.kind == Kind::kW64 ? file.header_bytes() : 0;
}

}  // namespace

std::size_t ChunkFile::PaddingBytes(std::uint64_t body_bytes) const {
  const std::uint64_t alignment = kind == Kind::kW64 ? 8 : kind == Kind::kCaf ? 1 : 2;
  return (alignment - body_bytes % alignment) % alignment;
}

std::string_view ChunkFile::Find(std::string_view ids) const {
  for (const std::vector<Chunk>* chunks : {&before, &after}) {
    for (const Chunk& chunk : *chunks) {
      if (IsAmong(chunk.id, ids)) return chunk.body;
    }
  }
  return {};
}

void ChunkFile::MoveAllBeforeSamples() {
  for (Chunk& chunk : std::exchange(after, {})) {
    before.push_back(std::move(chunk));
  }
}

std::string ChunkFile::Serialize(const std::vector<Chunk>& chunks) const {
  std::string bytes;
  for (const auto& [id, body] : chunks) {
    bytes += id + SizeField(*this, CountedHeaderBytes(*this) + body.size());
    bytes.append(body).append(PaddingBytes(body.size()), '\0');
  }
  return bytes;
}

std::string ChunkFile::Header(std::optional<std::uint64_t> sample_bytes,
                              std::uint64_t frame_bytes) const {
  const std::uint64_t samples = sample_bytes.value_or(0);
  const std::uint64_t frames = frame_bytes > 0 ? samples / frame_bytes : 0;
  std::uint64_t data_size = CountedHeaderBytes(*this) + data.body.size() + samples;
  std::uint64_t file_size = CountedHeaderBytes(*this) + start.size() + Serialize(before).size() +
                            data.body.size() + samples + Trailer(samples).size() - tail.size();
  std::string head = start;
  std::vector<Chunk> chunks = before;
  // Past 4 GiB a WAV becomes RF64, whose sizes take the place of a JUNK chunk (EBU Tech 3306).
  if (kind == Kind::kWav && !chunks.empty() && chunks[0].body.size() >= kDs64Bytes &&
      (chunks[0].id == "ds64" || (chunks[0].id == "JUNK" && file_size >= kSizeIsElsewhere))) {
    chunks[0].id = "ds64";
    chunks[0].body.replace(0, kDs64Bytes,
                           LittleEndian(file_size, 8) + LittleEndian(data_size, 8) +
                               LittleEndian(frames, 8) + LittleEndian(0, 4));
    if (head.starts_with("RIFF")) head.replace(0, 4, "RF64");
    file_size = data_size = kSizeIsElsewhere;
  }
  const auto field = [&](std::uint64_t size) {
    return SizeField(*this, sample_bytes ? std::optional(size) : std::nullopt);
  };
  for (auto& [id, body] : chunks) {
    const std::size_t offset = id == "COMM" ? 2 : 0;
    if (frame_bytes > 0 && IsAmong(id, "fact,COMM") && body.size() >= offset + size_bytes()) {
      body.replace(offset, size_bytes(), field(frames));
    }
  }
  if (kind != Kind::kCaf) head.replace(id_bytes(), size_bytes(), field(file_size));
  return head + Serialize(chunks) + data.id + field(data_size) + data.body;
}

std::string ChunkFile::Trailer(std::uint64_t sample_bytes) const {
  // libsndfile would take the padding at the end of a W64 file for more frames.
  const bool is_padded = kind != Kind::kW64 || !after.empty();
  return std::string(is_padded ? PaddingBytes(data.body.size() + sample_bytes) : 0, '\0') +
         Serialize(after) + tail;
}

}  // namespace fsedeclip::cli
