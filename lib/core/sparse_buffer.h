// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <bit>
#include <cstddef>
#include <vector>

#include "core/ring_buffer.h"

namespace fsedeclip {

// Holds values for some of the newest frames of a stream, and costs nothing for the others. Read
// only what was written, and before a frame `kept_frames` further on is.
template <typename T>
class SparseBuffer {
 public:
  explicit SparseBuffer(Frame kept_frames)
      : values_(std::bit_ceil(static_cast<std::size_t>(kept_frames))) {}

  T& operator[](Frame frame) { return values_[Index(frame)]; }
  const T& operator[](Frame frame) const { return values_[Index(frame)]; }

 private:
  [[nodiscard]] std::size_t Index(Frame frame) const {
    return static_cast<std::size_t>(frame) & (values_.size() - 1);
  }

  std::vector<T> values_;
};

}  // namespace fsedeclip
