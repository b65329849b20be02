// SPDX-License-Identifier: LGPL-2.1-or-later
// The little of ID3v2 that FFmpeg cannot be asked for.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fsedeclip::cli {

inline constexpr std::size_t kId3HeaderBytes = 10;

// The length of the whole tag that this header, or this footer, belongs to.
std::uint64_t Id3Bytes(std::string_view header);

// `tag` with padding in place of its ReplayGain and volume frames.
std::string WithoutLevelFrames(std::string tag);

}  // namespace fsedeclip::cli
