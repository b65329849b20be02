// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/mp3_header.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kId3HeaderBytes = 10;
constexpr std::size_t kInfoFrameBytes = 192;  // Up to the end of LAME's extension.
constexpr std::uint64_t kDecoderDelayFrames = 529;

// Offsets from the word Xing or Info, in a frame that has all its fields.
constexpr std::uint64_t kHasCounts = 0x3;
constexpr std::uint64_t kHasAllFields = 0xF;
constexpr std::size_t kEncoderOffset = 120;
constexpr std::size_t kPaddingOffset = 141;

std::uint64_t Id3Bytes(std::string_view header) {
  if (!header.starts_with("ID3")) {
    return 0;
  }
  std::uint64_t size = 0;
  for (const char seven_bits : Slice(header, 6, 4)) {
    size = size << 7U | static_cast<std::uint8_t>(seven_bits);
  }
  return kId3HeaderBytes + size;
}

}  // namespace

Mp3Header ReadMp3Header(const InputFile& file) {
  const std::string frame = file.Read(Id3Bytes(file.Read(0, kId3HeaderBytes)), kInfoFrameBytes);
  const std::string_view info = Slice(frame, std::min(frame.find("Xing"), frame.find("Info")));
  const std::uint64_t flags = ReadBigEndian(info, 4, 4);
  if (!frame.starts_with('\xFF') || (flags & kHasCounts) != kHasCounts) {
    return {};
  }
  Mp3Header header{.bytes = ReadBigEndian(info, 12, 4)};
  if (flags == kHasAllFields && Slice(info, kEncoderOffset, 3) == "Lav") {
    const bool is_mpeg1 = (ReadBigEndian(frame, 1, 1) >> 3U & 3U) == 3;
    const std::uint64_t delay_and_padding = ReadBigEndian(info, kPaddingOffset, 3);
    const std::uint64_t padding = std::max(delay_and_padding & 0xFFFU, kDecoderDelayFrames);
    header.leading_frames = (delay_and_padding >> 12U) + kDecoderDelayFrames;
    header.trailing_end = ReadBigEndian(info, 8, 4) * (is_mpeg1 ? 1152 : 576);
    header.trailing_begin =
        header.trailing_end - std::min(header.trailing_end, padding - kDecoderDelayFrames);
  }
  return header;
}

}  // namespace fsedeclip::cli
