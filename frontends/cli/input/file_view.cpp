// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/file_view.h"

#include <algorithm>
#include <cstdio>

namespace fsedeclip::cli {

std::size_t FileView::Read(std::span<char> room) noexcept {
  room = room.first(std::clamp<std::int64_t>(size() - position_, 0, std::ssize(room)));
  std::size_t filled = 0;
  try {
    for (std::size_t got = 1; filled < room.size() && got > 0; filled += got) {
      const std::span<char> rest = room.subspan(filled);
      got = position_ < std::ssize(header_)
                ? header_.copy(rest.data(), rest.size(), position_)
                : file_->ReadSome(body_.begin + position_ - header_.size(), rest);
      position_ += static_cast<std::int64_t>(got);
    }
  } catch (...) {
    fault_ = std::current_exception();
  }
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
