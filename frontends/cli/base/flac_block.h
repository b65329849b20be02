// SPDX-License-Identifier: LGPL-2.1-or-later
// The first byte of a FLAC metadata block: its type, and a mark on the last block (RFC 9639).
#pragma once

#include <string_view>

#include "base/bytes.h"

namespace fsedeclip::cli {

enum FlacBlockType {
  kFlacInfo,
  kFlacPadding,
  kFlacApplication,
  kFlacSeekTable,
  kFlacComments,
  kFlacCueSheet,
  kFlacPicture,
};
inline constexpr int kLastFlacBlock = 0x80;

// Both take a block with its header.
inline int FlacTypeOf(std::string_view block) {
  return static_cast<int>(ReadBigEndian(block, 0, 1)) & ~kLastFlacBlock;
}
inline bool IsLastFlacBlock(std::string_view block) {
  return (ReadBigEndian(block, 0, 1) & kLastFlacBlock) != 0;
}

}  // namespace fsedeclip::cli
