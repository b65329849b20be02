// SPDX-License-Identifier: LGPL-2.1-or-later
// WAV, W64, AIFF and CAF are all a row of named chunks, one of which has the samples.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/container.h"

namespace fsedeclip::cli {

// Stands for a size that is in the ds64 chunk, or that was not known.
inline constexpr std::uint64_t kSizeIsElsewhere = 0xFFFFFFFF;
inline constexpr std::size_t kDs64Bytes = 28;

inline constexpr std::uint64_t kWavInteger = 1;
inline constexpr std::uint64_t kWavFloat = 3;
inline constexpr std::uint64_t kWavExtensible = 0xFFFE;
// What follows the coding in the GUID of an extensible format.
inline constexpr std::string_view kBFormatGuid{"\0\0\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\0\0\0",
                                               14};

// Chunks by what they are for. W64 has GUIDs for names, of which the first four bytes tell enough.
inline constexpr const char* kCodingChunks = "fmt ,fact,FVER,COMM,wave,desc,kuki,pakt";
inline constexpr const char* kLayoutChunks = "CHAN,chan";
inline constexpr const char* kId3Chunks = "id3 ,ID3 ";
inline constexpr const char* kTextChunks = "NAME,AUTH,(c) ,ANNO,info,\xBC\x94\x5F\x92";
inline constexpr const char* kPaddingChunks = "JUNK,junk,PAD ,FLLR,free,ds64";
// Peak tables, overviews and checksums, which hold only for the samples that they were made from.
inline constexpr const char* kDigestChunks = "PEAK,peak,levl,ovvw,MD5 ";

struct Chunk {
  std::string id;
  std::string body;
};

// All of such a file but its samples.
struct ChunkFile {
  Kind kind = Kind::kWav;
  std::string start{};  // What precedes the first chunk.
  std::vector<Chunk> before{};
  Chunk data{};  // Its body is what precedes the samples.
  std::vector<Chunk> after{};
  std::string tail{};  // What follows the last chunk, such as an ID3v1 tag.
  bool samples_are_big_endian = false;
  bool bytes_are_unsigned = false;  // For samples of 8 bits.

  [[nodiscard]] bool is_big_endian() const {
    return kind == Kind::kAiff || kind == Kind::kCaf || start.starts_with("RIFX");
  }
  [[nodiscard]] std::size_t id_bytes() const { return kind == Kind::kW64 ? 16 : 4; }
  [[nodiscard]] std::size_t size_bytes() const {
    return kind == Kind::kW64 || kind == Kind::kCaf ? 8 : 4;
  }
  [[nodiscard]] std::size_t header_bytes() const { return id_bytes() + size_bytes(); }
  [[nodiscard]] std::size_t PaddingBytes(std::uint64_t body_bytes) const;

  // The body of the first chunk with one of these names, or nothing.
  [[nodiscard]] std::string_view Find(std::string_view ids) const;
  void MoveAllBeforeSamples();
  [[nodiscard]] std::string Serialize(const std::vector<Chunk>& chunks) const;

  // What comes before this many bytes of samples, and what after. The header's length does not
  // depend on that number. With `frame_bytes`, the counts of frames in it are put right too.
  [[nodiscard]] std::string Header(std::optional<std::uint64_t> sample_bytes,
                                   std::uint64_t frame_bytes = 0) const;
  [[nodiscard]] std::string Trailer(std::uint64_t sample_bytes) const;
};

}  // namespace fsedeclip::cli
