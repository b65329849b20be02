// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fsedeclip::cli {

// A file that is written under a temporary name and gets its own only when it is complete. If that
// never happens, nothing is left behind. Or standard output. Every fault is a Failure.
class OutputFile {
 public:
  OutputFile(std::string path, bool may_overwrite);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void Write(std::string_view bytes);
  void Seek(std::uint64_t offset) { offset_ = offset; }
  [[nodiscard]] bool can_seek() const { return origin_ >= 0; }

  // Waits for the disk, where a lack of space may show only now.
  void Flush();
  void Commit();

 private:
  [[noreturn]] void Fail(int error) const;
  void OpenStandardOutput();
  void CheckTarget() const;
  [[nodiscard]] int Rename() const;

  std::string path_;
  bool may_overwrite_;
  std::string temporary_path_;  // Empty for standard output.
  int descriptor_ = -1;
  std::int64_t origin_ = 0;  // Where its first byte goes; negative in a pipe.
  std::uint64_t offset_ = 0;
};

// A descriptor of a file in `folder` that vanishes with it, or -1 and errno.
int OpenNamelessFile(const std::string& folder);

// From now on SIGINT, SIGTERM and SIGHUP remove every unfinished file before they end the process,
// and a limit on file size or a closed pipe is an error instead of a signal.
void CleanUpOnSignals();

}  // namespace fsedeclip::cli
