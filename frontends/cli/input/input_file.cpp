// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/input_file.h"

#include <fcntl.h>
#include <glib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

Failure ReadFailure() {
  const int error = errno;
  return {ExitCode::kInput, std::string("cannot read it: ") + g_strerror(error)};
}

// Comes before open(), which would wait for ever on a pipe without a writer.
std::uint64_t RegularFileSize(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) {
    throw ReadFailure();
  }
  if (S_ISDIR(status.st_mode)) {
    throw Failure(ExitCode::kInput, "it is a directory, not a file");
  }
  if (!S_ISREG(status.st_mode)) {
    throw Failure(ExitCode::kInput, "it is not a regular file; for a stream, use the element");
  }
  if (status.st_size == 0) {
    throw Failure(ExitCode::kInput, "the file is empty");
  }
  return status.st_size;
}

}  // namespace

InputFile::InputFile(const std::string& path)
    : path_(path),
      size_(RegularFileSize(path)),
      descriptor_(open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) {
    throw ReadFailure();
  }
}

InputFile::~InputFile() { close(descriptor_); }

std::string InputFile::Read(std::uint64_t offset, std::size_t count) const {
  std::string bytes(std::min<std::uint64_t>(count, size_ - std::min(offset, size_)), '\0');
  std::size_t filled = 0;
  while (filled < bytes.size()) {
    const ssize_t got = pread(descriptor_, &bytes[filled], bytes.size() - filled,
                              static_cast<off_t>(offset + filled));
    if (got < 0) {
      throw ReadFailure();
    }
    if (got == 0) {
      throw Failure(ExitCode::kInput, "the file shrank while it was being read");
    }
    filled += got;
  }
  return bytes;
}

}  // namespace fsedeclip::cli
