// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <exception>
#include <span>
#include <string>
#include <utility>

#include "input/input_file.h"

namespace fsedeclip::cli {

// What a C library gets to see of a file: a header of our choosing, and then a range of the file.
// The file must outlive it.
class FileView {
 public:
  FileView(InputFile& file, std::string header, ByteRange body)
      : file_(&file), header_(std::move(header)), body_(body) {}

  // Fills `room` up to the end of the view. A fault looks like the end, until CheckReads().
  std::size_t Read(std::span<char> room) noexcept;
  // Like lseek().
  std::int64_t Seek(std::int64_t offset, int whence) noexcept;
  void CheckReads() const;

  [[nodiscard]] std::int64_t size() const {
    return static_cast<std::int64_t>(header_.size() + body_.end - body_.begin);
  }
  [[nodiscard]] std::int64_t position() const { return position_; }
  [[nodiscard]] const InputFile& file() const { return *file_; }

 private:
  InputFile* file_;
  std::string header_;
  ByteRange body_;
  std::int64_t position_ = 0;
  std::exception_ptr fault_;
};

}  // namespace fsedeclip::cli
