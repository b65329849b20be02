// SPDX-License-Identifier: LGPL-2.1-or-later
// Access to the memory of input and output buffers.
#pragma once

#include <gst/audio/audio.h>

#include <cstddef>
#include <optional>
#include <span>

#include "handles.h"

namespace fsedeclip::gst {

// Aligned for any sample. Throws if there is none.
Owned<GstMemory> AllocateMemory(std::size_t bytes);

// Keeps memory mapped for its lifetime. Throws if it cannot be mapped.
class Mapping {
 public:
  Mapping(GstMemory* memory, GstMapFlags flags);
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { gst_memory_unmap(info_.memory, &info_); }

  [[nodiscard]] std::span<std::byte> bytes() const {
    return {reinterpret_cast<std::byte*>(info_.data), info_.size};
  }

 private:
  GstMapInfo info_{};
};

// The memory of the next output buffer, filled before its final size is known.
class OutputMemory {
 public:
  // The unfilled part of a block of `capacity` bytes, which stays the same until Take() or Clear().
  [[nodiscard]] std::span<std::byte> Room(std::size_t capacity);
  void Advance(std::size_t bytes) { size_ += bytes; }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<const std::byte> filled() const { return bytes_.first(size_); }
  [[nodiscard]] bool IsSilent(const GstAudioFormatInfo& format) const;

  // Gives up the filled part, which must not be empty.
  [[nodiscard]] Owned<GstMemory> Take();
  void Clear() { size_ = 0; }

 private:
  Owned<GstMemory> block_;
  std::optional<Mapping> mapping_;
  std::span<std::byte> bytes_;
  std::size_t size_ = 0;
};

}  // namespace fsedeclip::gst
