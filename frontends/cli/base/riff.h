// SPDX-License-Identifier: LGPL-2.1-or-later
// What the WAV reader and the WAV writer have in common.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/handles.h"

namespace fsedeclip::cli {

inline constexpr std::uint64_t kChunkHeaderBytes = 8;  // Four letters and a size.
inline constexpr std::uint64_t kSizeIsInDs64 = 0xFFFFFFFF;
// Room for cover art, and a bound on memory.
inline constexpr std::uint64_t kMaxMetadataBytes = 32U << 20U;

inline constexpr std::uint64_t kWavInteger = 1;
inline constexpr std::uint64_t kWavFloat = 3;
inline constexpr std::uint64_t kWavExtensible = 0xFFFE;

struct Chunk {
  std::string id;
  std::string body;
};

// The chunk as it stands in a file, padded to an even length.
std::string Serialize(const Chunk& chunk);

// The tags in INFO lists and ID3 chunks.
TagsPtr TagsFromChunks(const std::vector<Chunk>& chunks);

// An INFO list with those of the tags that it can hold, or nothing if there are none.
std::vector<Chunk> ChunksFromTags(const GstTagList* tags);

}  // namespace fsedeclip::cli
