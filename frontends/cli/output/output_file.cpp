// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/output_file.h"

#include <fcntl.h>
#include <glib-unix.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <mutex>
#include <set>
#include <thread>
#include <utility>

#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

constexpr const char* kTemporaryName = ".fsedeclip-XXXXXX";
constexpr std::uint64_t kBytesPerCopy = 1U << 20U;

// The temporary files that exist. They are made, renamed and removed under the lock.
struct Unfinished {
  std::mutex mutex;
  std::set<std::string> paths;
};

Unfinished& TheUnfinished() {
  // Never destroyed: a signal may come while the process exits.
  static auto* const unfinished = new Unfinished;
  return *unfinished;
}

gboolean RemoveUnfinishedAndDie(void* signal_number) {
  const std::scoped_lock lock(TheUnfinished().mutex);
  for (const std::string& path : TheUnfinished().paths) {
    unlink(path.c_str());
  }
  if (isatty(STDERR_FILENO) != 0) {
    std::fputc('\n', stderr);  // Leaves the line of the progress bar.
  }
  // Dying of the signal, rather than exiting, also stops a shell's loop over files.
  const int number = *static_cast<const int*>(signal_number);
  std::signal(number, SIG_DFL);
  std::raise(number);
  return G_SOURCE_REMOVE;
}

void Watch(GMainContext* context, int signal_number) {
  GSource* source = g_unix_signal_source_new(signal_number);
  g_source_set_callback(source, RemoveUnfinishedAndDie, g_memdup2(&signal_number, sizeof(int)),
                        g_free);
  g_source_attach(source, context);
  g_source_unref(source);
}

}  // namespace

void CleanUpOnSignals() {
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  GMainContext* context = g_main_context_new();
  Watch(context, SIGINT);
  Watch(context, SIGTERM);
  const bool under_nohup = std::signal(SIGHUP, SIG_IGN) == SIG_IGN;
  if (!under_nohup) Watch(context, SIGHUP);
  // A thread of its own answers at once, however long the repair of a block takes.
  std::thread([context] {
    while (true) {
      g_main_context_iteration(context, TRUE);
    }
  }).detach();
}

OutputFile::OutputFile(Beside place) {
  const std::string& other = place.other.temporary_path_;
  const std::string folder =
      other.empty() ? g_get_tmp_dir() : std::filesystem::absolute(other).parent_path().string();
  path_ = "a temporary copy of the audio in " + folder;
  std::string name = folder + "/" + kTemporaryName;
  const std::scoped_lock lock(TheUnfinished().mutex);  // No signal ends us between the two.
  descriptor_ = g_mkstemp_full(name.data(), O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (descriptor_ < 0) Fail(errno);
  unlink(name.c_str());
}

OutputFile::OutputFile(std::string path, bool may_overwrite, const InputFile& source)
    : path_(std::move(path)), may_overwrite_(may_overwrite) {
  if (path_ == kStandardStream) {
    OpenStandardOutput();
    return;
  }
  temporary_path_ = std::filesystem::path(path_).replace_filename(kTemporaryName);
  CheckTarget();
  struct stat status {};
  int mode = DEFFILEMODE;
  if (!source.is_pipe() && fstat(source.descriptor(), &status) == 0) {
    if ((status.st_mode & S_IRGRP) == 0) mode &= ~S_IRWXG;
    if ((status.st_mode & S_IROTH) == 0) mode &= ~S_IRWXO;
  }
  const std::scoped_lock lock(TheUnfinished().mutex);
  descriptor_ = g_mkstemp_full(temporary_path_.data(), O_RDWR | O_CLOEXEC, mode);
  if (descriptor_ < 0) Fail(errno);
  TheUnfinished().paths.insert(temporary_path_);
  if (stat(path_.c_str(), &status) == 0) fchmod(descriptor_, status.st_mode & ACCESSPERMS);
}

void OutputFile::OpenStandardOutput() {
  path_ = "to standard output";
  if (isatty(STDOUT_FILENO) != 0) {
    throw Failure(ExitCode::kOutput, "standard output is a terminal; pipe or redirect the audio");
  }
  descriptor_ = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) Fail(errno);
  const bool is_file = S_ISREG(status.st_mode) && (fcntl(descriptor_, F_GETFL) & O_APPEND) == 0;
  origin_ = is_file ? lseek(descriptor_, 0, SEEK_CUR) : -1;
}

OutputFile::~OutputFile() {
  close(descriptor_);
  const std::scoped_lock lock(TheUnfinished().mutex);
  if (TheUnfinished().paths.erase(temporary_path_) != 0) unlink(temporary_path_.c_str());
}

void OutputFile::Fail(int error) const {
  if (error == EEXIST) {
    throw Failure(ExitCode::kOutput, path_ + " already exists; use --force to overwrite it");
  }
  throw Failure(ExitCode::kOutput, "cannot write " + path_ + ": " + ErrnoText(error));
}

void OutputFile::CheckTarget() const {
  struct stat status {};
  if (lstat(path_.c_str(), &status) != 0) {
    if (errno != ENOENT) Fail(errno);
    return;
  }
  if (stat(path_.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
    throw Failure(ExitCode::kOutput, "cannot write " + path_ + ": it is not a regular file");
  }
  if (!may_overwrite_) Fail(EEXIST);
}

void OutputFile::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written =
        TEMP_FAILURE_RETRY(can_seek() ? pwrite(descriptor_, bytes.data(), bytes.size(),
                                               static_cast<off_t>(origin_ + offset_))
                                      : write(descriptor_, bytes.data(), bytes.size()));
    if (written < 0) Fail(errno);
    bytes.remove_prefix(written);
    offset_ += written;
  }
  size_ = std::max(size_, offset_);
}

void OutputFile::Copy(InputFile& from, ByteRange range) {
  for (; range.begin < range.end; range.begin += kBytesPerCopy) {
    Write(from.Read(range.begin, std::min(range.size(), kBytesPerCopy)));
  }
}

std::string OutputFile::Read(std::size_t count) {
  std::string bytes(std::min<std::uint64_t>(count, size_ - offset_), '\0');
  const ssize_t got = pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset_));
  if (got != std::ssize(bytes)) Fail(got < 0 ? errno : EIO);
  offset_ += got;
  return bytes;
}

void OutputFile::Empty() {
  if (size_ > 0 && ftruncate(descriptor_, origin_) != 0) Fail(errno);
  offset_ = size_ = 0;
}

void OutputFile::Flush() {
  // EINVAL comes from a file system that has no such call.
  if (can_seek() && fsync(descriptor_) != 0 && errno != EINVAL) Fail(errno);
}

int OutputFile::Rename() const {
  if (!may_overwrite_) {
    // Another program may have taken the name in the meantime.
    const int result =
        renameat2(AT_FDCWD, temporary_path_.c_str(), AT_FDCWD, path_.c_str(), RENAME_NOREPLACE);
    if (result == 0 || (errno != EINVAL && errno != ENOSYS)) return result;
    CheckTarget();  // The next best thing, on a file system such as NFS.
  }
  return std::rename(temporary_path_.c_str(), path_.c_str());
}

void OutputFile::Commit() {
  if (temporary_path_.empty()) {
    lseek(descriptor_, 0, SEEK_END);  // For whoever writes to it next.
    return;
  }
  const std::scoped_lock lock(TheUnfinished().mutex);
  if (Rename() != 0) Fail(errno);
  TheUnfinished().paths.erase(temporary_path_);
}

}  // namespace fsedeclip::cli
