// SPDX-License-Identifier: LGPL-2.1-or-later
#include "buffer_memory.h"

#include <algorithm>
#include <cstring>
#include <new>
#include <stdexcept>
#include <utility>

namespace fsedeclip::gst {
namespace {

// A block is handed on only if it is at least this full; otherwise a queue of short buffers would
// hold a whole look-ahead of unused memory for each.
constexpr std::size_t kMaxBlockToContentRatio = 4;

}  // namespace

Owned<GstMemory> AllocateMemory(std::size_t bytes) {
  GstAllocationParams params;
  gst_allocation_params_init(&params);
  params.align = alignof(double) - 1;
  Owned<GstMemory> memory(gst_allocator_alloc(nullptr, bytes, &params));
  if (!memory) throw std::bad_alloc();
  return memory;
}

Mapping::Mapping(GstMemory* memory, GstMapFlags flags) {
  if (!gst_memory_map(memory, &info_, flags)) throw std::runtime_error("cannot map a buffer");
}

std::span<std::byte> OutputMemory::Room(std::size_t capacity) {
  if (bytes_.size() < capacity) {
    bytes_ = {};
    mapping_.reset();
    block_ = AllocateMemory(capacity);
    bytes_ = mapping_.emplace(block_.get(), GST_MAP_WRITE).bytes();
  }
  return bytes_.first(capacity).subspan(size_);
}

bool OutputMemory::IsSilent(const GstAudioFormatInfo& format) const {
  const std::size_t width = format.width / 8;
  for (std::size_t at = 0; at < size_; at += width) {
    if (std::memcmp(&bytes_[at], format.silence, width) != 0) return false;
  }
  return true;
}

Owned<GstMemory> OutputMemory::Take() {
  const std::size_t size = std::exchange(size_, 0);
  if (size * kMaxBlockToContentRatio < bytes_.size()) {
    Owned<GstMemory> copy = AllocateMemory(size);
    std::ranges::copy(bytes_.first(size), Mapping(copy.get(), GST_MAP_WRITE).bytes().begin());
    return copy;
  }
  bytes_ = {};
  mapping_.reset();
  gst_memory_resize(block_.get(), 0, size);
  return std::move(block_);
}

}  // namespace fsedeclip::gst
