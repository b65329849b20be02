// SPDX-License-Identifier: LGPL-2.1-or-later
// The framing of ID3v2. TagLib would write a tag anew, and drop the frames that its version lacks.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fsedeclip::cli {

inline constexpr std::size_t kId3HeaderBytes = 10;

// The length of the whole tag that this header, or this footer, belongs to.
std::uint64_t Id3Bytes(std::string_view header);

// `tag` without the frames that a repair makes untrue. The others keep their bytes.
std::string WithoutStaleFrames(const std::string& tag);

}  // namespace fsedeclip::cli
