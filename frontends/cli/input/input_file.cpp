// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/input_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "base/bytes.h"
#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kMaxPipeHeadBytes = 64U << 20U;
constexpr const char* kEmpty = "the file is empty";

Failure ReadFailure() {
  const int error = errno;
  return {ExitCode::kInput, "cannot read it: " + ErrnoText(error)};
}

// Comes before open(), which would wait for ever on a named pipe without a writer.
std::uint64_t SizeOf(const std::string& path) {
  const bool is_standard = path == kStandardStream;
  struct stat status {};
  if ((is_standard ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) != 0) {
    throw ReadFailure();
  }
  if (S_ISDIR(status.st_mode)) {
    throw Failure(ExitCode::kInput, "it is a directory; for a folder, use --output-dir");
  }
  if (is_standard && isatty(STDIN_FILENO) != 0) {
    throw Failure(ExitCode::kInput, "standard input is a terminal; pipe the audio in");
  }
  if (is_standard && (!S_ISREG(status.st_mode) || lseek(STDIN_FILENO, 0, SEEK_CUR) != 0)) {
    return InputFile::kUnknownSize;
  }
  if (!S_ISREG(status.st_mode)) {
    throw Failure(ExitCode::kInput, "it is not a regular file; use - to read standard input");
  }
  if (status.st_size == 0) throw Failure(ExitCode::kInput, kEmpty);
  return status.st_size;
}

}  // namespace

InputFile::InputFile(const std::string& path)
    : path_(path),
      size_(SizeOf(path)),
      descriptor_(path == kStandardStream ? STDIN_FILENO
                                          : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) throw ReadFailure();
  if (is_pipe() && Read(0, 1).empty()) throw Failure(ExitCode::kInput, kEmpty);
}

InputFile::~InputFile() {
  if (path_ != kStandardStream) close(descriptor_);
}

std::string InputFile::Read(std::uint64_t offset, std::size_t count) {
  if (!is_pipe()) {
    std::string bytes(std::min<std::uint64_t>(count, size_ - std::min(offset, size_)), '\0');
    bytes.resize(Fill(offset, bytes));
    return bytes;
  }
  if (offset + count > pipe_head_.size() && offset + count <= kMaxPipeHeadBytes) {
    std::string more(offset + count - pipe_head_.size(), '\0');
    more.resize(Fill(pipe_head_.size(), more));
    pipe_head_ += more;
  }
  return std::string(Slice(pipe_head_, offset, count));
}

std::size_t InputFile::Fill(std::uint64_t offset, std::span<char> room) {
  std::size_t filled = Slice(pipe_head_, offset).copy(room.data(), room.size());
  for (ssize_t got = 1; filled < room.size() && got > 0; filled += got) {
    const std::span<char> rest = room.subspan(filled);
    got = TEMP_FAILURE_RETRY(is_pipe() ? read(descriptor_, rest.data(), rest.size())
                                       : pread(descriptor_, rest.data(), rest.size(),
                                               static_cast<off_t>(offset + filled)));
    if (got < 0) throw ReadFailure();
  }
  if (filled < room.size() && !is_pipe() && offset + filled < size_) {
    throw Failure(ExitCode::kInput, "the file shrank while it was being read");
  }
  return filled;
}

}  // namespace fsedeclip::cli
