// SPDX-License-Identifier: LGPL-2.1-or-later
// Integers in file headers. Bytes are held in strings, which compare with four-letter codes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace fsedeclip::cli {

// Like substr(), but empty past the end: a header may be cut off anywhere.
inline std::string_view Slice(std::string_view bytes, std::uint64_t offset,
                              std::size_t size = std::string_view::npos) {
  return bytes.substr(std::min<std::uint64_t>(offset, bytes.size()), size);
}

// Whether `bytes` begins with one of these four-letter codes, which have commas between them.
inline bool IsAmong(std::string_view bytes, std::string_view codes) {
  for (; !codes.empty(); codes = Slice(codes, 5)) {
    if (bytes.starts_with(codes.substr(0, 4))) return true;
  }
  return false;
}

inline std::uint64_t ReadBigEndian(std::string_view bytes, std::size_t offset, std::size_t size) {
  std::uint64_t value = 0;
  for (const char byte : Slice(bytes, offset, size)) {
    value = value << 8U | static_cast<std::uint8_t>(byte);
  }
  return value;
}

inline std::uint64_t ReadLittleEndian(std::string_view bytes, std::size_t offset,
                                      std::size_t size) {
  const std::string_view field = Slice(bytes, offset, size);
  return ReadBigEndian(std::string(field.rbegin(), field.rend()), 0, size);
}

inline std::string LittleEndian(std::uint64_t value, std::size_t size) {
  std::string bytes(size, '\0');
  for (char& byte : bytes) {
    byte = static_cast<char>(value & 0xFFU);
    value >>= 8U;
  }
  return bytes;
}

inline std::string BigEndian(std::uint64_t value, std::size_t size) {
  const std::string reversed = LittleEndian(value, size);
  return {reversed.rbegin(), reversed.rend()};
}

}  // namespace fsedeclip::cli
