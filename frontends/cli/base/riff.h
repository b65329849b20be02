// SPDX-License-Identifier: LGPL-2.1-or-later
// What the reading and the writing of WAV have in common.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/tags.h"

namespace fsedeclip::cli {

inline constexpr std::uint64_t kChunkHeaderBytes = 8;  // Four letters and a size.
inline constexpr std::uint64_t kW64HeaderBytes = 24;   // A GUID and a size, which counts them.
// Stands for a size that is in the ds64 chunk, or that was not known.
inline constexpr std::uint64_t kSizeIsElsewhere = 0xFFFFFFFF;

inline constexpr std::uint64_t kWavInteger = 1;
inline constexpr std::uint64_t kWavFloat = 3;
inline constexpr std::uint64_t kWavExtensible = 0xFFFE;

// What follows the coding in the GUID of an extensible format.
inline constexpr std::string_view kSpeakersGuid{"\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71", 14};
inline constexpr std::string_view kBFormatGuid{"\0\0\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\0\0\0",
                                               14};

struct Chunk {
  std::string id;
  std::string body;

  [[nodiscard]] bool IsId3() const { return id == "id3 " || id == "ID3 "; }
};

// The chunk as it stands in a file, padded to an even length.
std::string Serialize(const Chunk& chunk);
std::string Serialize(const std::vector<Chunk>& chunks);

// The tags in INFO lists, in the file's character set.
Tags InfoTags(const std::vector<Chunk>& chunks);

// Those of the tags that an INFO list can hold, under its names.
std::vector<Chunk> InfoFields(const Tags& tags);

}  // namespace fsedeclip::cli
