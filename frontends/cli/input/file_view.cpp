// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/file_view.h"

#include <algorithm>
#include <cstdio>

#include "base/bytes.h"

namespace fsedeclip::cli {

std::size_t FileView::Read(std::span<char> room) noexcept {
  room = room.first(std::clamp<std::int64_t>(size() - position_, 0, std::ssize(room)));
  std::size_t filled = Slice(header_, position_).copy(room.data(), room.size());
  try {
    filled += file_->Fill(body_.begin + position_ + filled - header_.size(), room.subspan(filled));
  } catch (...) {
    fault_ = std::current_exception();
  }
  position_ += static_cast<std::int64_t>(filled);
  return filled;
}

std::int64_t FileView::Seek(std::int64_t offset, int whence) noexcept {
  const std::int64_t origin = whence == SEEK_END ? size() : whence == SEEK_CUR ? position_ : 0;
  std::int64_t target = 0;
  if (__builtin_add_overflow(origin, offset, &target) || target < 0) return -1;
  return position_ = target;
}

void FileView::CheckReads() const {
  if (fault_) std::rethrow_exception(fault_);
}

}  // namespace fsedeclip::cli
