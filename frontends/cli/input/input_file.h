// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

namespace fsedeclip::cli {

// The name of standard input and standard output.
inline constexpr const char* kStandardStream = "-";

// Room for cover art and for the index of a long film, and a bound on memory.
inline constexpr std::uint64_t kMaxMetadataBytes = 256U << 20U;

struct ByteRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  [[nodiscard]] std::uint64_t size() const { return end - begin; }
};

// A regular file, or standard input. Every fault is a Failure.
class InputFile {
 public:
  // The size of a pipe.
  static constexpr std::uint64_t kUnknownSize = std::uint64_t{1} << 60U;

  explicit InputFile(const std::string& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  // For headers: of a pipe it keeps everything up to there. Fewer bytes only at the end.
  [[nodiscard]] std::string Read(std::uint64_t offset, std::size_t count);

  // For the bulk: past its headers, a pipe can be read only once and in order.
  [[nodiscard]] std::size_t Fill(std::uint64_t offset, std::span<char> room);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] bool is_pipe() const { return size_ == kUnknownSize; }

 private:
  std::string path_;
  std::uint64_t size_;
  int descriptor_;
  std::string pipe_head_;
};

}  // namespace fsedeclip::cli
