// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "input/input_file.h"

namespace fsedeclip::cli {

// A file that is written under a temporary name and gets its own only when it is complete. If that
// never happens, nothing is left behind. Or standard output. Every fault is a Failure.
class OutputFile {
 public:
  // Whom `source` is hidden from cannot read it either, unless it replaces a file that they could.
  OutputFile(std::string path, bool may_overwrite, const InputFile& source);
  // A file for passing use, on the same disk as another. It has no name, so it cannot be left.
  struct Beside {
    const OutputFile& other;
  };
  explicit OutputFile(Beside place);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void Write(std::string_view bytes);
  void Copy(InputFile& from, ByteRange range);
  // Fewer bytes only at the end.
  [[nodiscard]] std::string Read(std::size_t count);
  void Seek(std::uint64_t offset) { offset_ = offset; }
  void Empty();
  [[nodiscard]] std::uint64_t position() const { return offset_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] bool can_seek() const { return origin_ >= 0; }

  // Waits for the disk, where a lack of space may show only now.
  void Flush();
  void Commit();
  [[noreturn]] void Fail(int error) const;

 private:
  void OpenStandardOutput();
  void CheckTarget() const;
  [[nodiscard]] int Rename() const;

  std::string path_;
  bool may_overwrite_ = false;
  std::string temporary_path_;  // Empty for standard output.
  int descriptor_ = -1;
  std::int64_t origin_ = 0;  // Where its first byte goes; negative in a pipe.
  std::uint64_t offset_ = 0;
  std::uint64_t size_ = 0;
};

// From now on SIGINT, SIGTERM and SIGHUP remove every unfinished file before they end the process,
// and a limit on file size or a closed pipe is an error instead of a signal.
void CleanUpOnSignals();

}  // namespace fsedeclip::cli
