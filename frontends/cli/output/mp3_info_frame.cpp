// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/mp3_info_frame.h"

#include <algorithm>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kEncoderDelayFrames = 576;  // LAME's, without the decoder's 529.
constexpr std::uint64_t kMaxPaddingFrames = 0xFFF;
constexpr std::size_t kSeekPoints = 100;
constexpr std::uint64_t kAllXingFields = 0xF;

// CRC-16/ARC, as in LAME's tag.
std::uint64_t Checksum(std::string_view bytes) {
  std::uint64_t crc = 0;
  for (const char byte : bytes) {
    crc ^= static_cast<std::uint8_t>(byte);
    for (int bit = 0; bit < 8; ++bit) {
      crc = crc >> 1U ^ (crc & 1U) * 0xA001U;
    }
  }
  return crc;
}

std::size_t SideInfoBytes(bool is_mpeg1, bool is_mono) {
  if (is_mpeg1) {
    return is_mono ? 17 : 32;
  }
  return is_mono ? 9 : 17;
}

}  // namespace

std::string Mp3InfoFrame(std::string_view model, const Mp3Totals& totals) {
  const std::uint64_t header = ReadBigEndian(model, 0, 4);
  const bool is_mpeg1 = (header >> 19U & 3U) == 3;
  const bool is_mono = (header >> 6U & 3U) == 3;
  const std::uint64_t coded_frames = totals.mp3_frames * (is_mpeg1 ? 1152 : 576);
  const std::uint64_t padding_frames =
      std::min(coded_frames - std::min(coded_frames, kEncoderDelayFrames + totals.audio_frames),
               kMaxPaddingFrames);
  const std::string stream_bytes = BigEndian(totals.mp3_bytes + model.size(), 4);

  std::string frame = BigEndian(header, 4) + std::string(SideInfoBytes(is_mpeg1, is_mono), '\0');
  frame += "Info" + BigEndian(kAllXingFields, 4) + BigEndian(totals.mp3_frames, 4) + stream_bytes;
  for (std::size_t percent = 0; percent < kSeekPoints; ++percent) {
    frame += static_cast<char>(percent * 256 / kSeekPoints);
  }
  frame += BigEndian(0, 4);  // Quality.
  // LAME's extension. Zeros stand for unknown: its settings, ReplayGain and the audio's checksum.
  frame += "LAME3.100" + std::string(12, '\0');
  frame += BigEndian(kEncoderDelayFrames << 12U | padding_frames, 3);
  frame += BigEndian(0, 4) + stream_bytes + BigEndian(0, 2);
  frame += BigEndian(Checksum(frame), 2);
  frame.resize(model.size());
  return frame;
}

}  // namespace fsedeclip::cli
