// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace fsedeclip::cli {

// A regular file that is not empty, open for reading. Every fault is a Failure.
class InputFile {
 public:
  explicit InputFile(const std::string& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  // Fewer than `count` bytes only at the end of the file.
  [[nodiscard]] std::string Read(std::uint64_t offset, std::size_t count) const;

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }

 private:
  std::string path_;
  std::uint64_t size_;
  int descriptor_;
};

}  // namespace fsedeclip::cli
