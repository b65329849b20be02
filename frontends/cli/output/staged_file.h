// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fsedeclip::cli {

// A file that is written under a temporary name and gets its own only when it is complete. If that
// never happens, nothing is left behind. Every fault is a Failure.
class StagedFile {
 public:
  StagedFile(std::string path, bool may_overwrite);
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile();

  void Write(std::string_view bytes);
  void Seek(std::uint64_t offset) { offset_ = offset; }
  [[nodiscard]] std::uint64_t offset() const { return offset_; }

  // Waits for the disk, where a lack of space may show only now.
  void Flush();
  void Commit();

 private:
  [[noreturn]] void Fail(int error) const;
  void CheckTarget() const;
  [[nodiscard]] int Rename() const;

  std::string path_;
  bool may_overwrite_;
  std::string temporary_path_;
  int descriptor_ = -1;
  std::uint64_t offset_ = 0;
};

// From now on SIGINT, SIGTERM and SIGHUP remove every unfinished file before they end the process,
// and a limit on file size or a closed pipe is an error instead of a signal.
void CleanUpOnSignals();

}  // namespace fsedeclip::cli
