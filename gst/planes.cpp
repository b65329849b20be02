// SPDX-License-Identifier: LGPL-2.1-or-later
#include "planes.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "buffer_memory.h"

namespace fsedeclip::gst {
namespace {

// Strides count samples.
struct Copy {
  const std::byte* source;
  std::size_t source_stride;
  std::byte* target;
  std::size_t target_stride;
  std::size_t samples;

  template <std::size_t kWidth>
  void Run() const {
    for (std::size_t i = 0; i < samples; ++i) {
      std::memcpy(target + i * target_stride * kWidth, source + i * source_stride * kWidth, kWidth);
    }
  }
};

// A width that is known when compiling turns each copy into one move.
void CopySamples(Copy copy, std::size_t width) {
  switch (width) {
    case 1:
      return copy.Run<1>();
    case 2:
      return copy.Run<2>();
    case 3:
      return copy.Run<3>();
    case 4:
      return copy.Run<4>();
    default:
      return copy.Run<8>();
  }
}

bool Fits(const GstAudioMeta& meta, const GstAudioInfo& info, std::size_t buffer_bytes) {
  if (!IsPlanar(meta.info) || meta.info.finfo != info.finfo ||
      meta.info.channels != info.channels) {
    return false;
  }
  const std::size_t plane_bytes = meta.samples * GST_AUDIO_INFO_BPS(&info);
  return std::ranges::all_of(std::span(meta.offsets, info.channels),
                             [&](gsize offset) { return offset + plane_bytes <= buffer_bytes; });
}

}  // namespace

Owned<GstBuffer> WithAudioMeta(Owned<GstBuffer> buffer, const GstAudioInfo& info) {
  const std::size_t bytes = gst_buffer_get_size(buffer.get());
  if (const GstAudioMeta* meta = gst_buffer_get_audio_meta(buffer.get())) {
    return Fits(*meta, info, bytes) ? std::move(buffer) : nullptr;
  }
  if (bytes % info.bpf != 0) return nullptr;
  if (bytes == 0) return buffer;
  buffer.reset(gst_buffer_make_writable(buffer.release()));
  gst_buffer_add_audio_meta(buffer.get(), &info, bytes / info.bpf, nullptr);
  return buffer;
}

PlaneReader::PlaneReader(GstBuffer* buffer) {
  const GstAudioInfo& info = gst_buffer_get_audio_meta(buffer)->info;
  if (!gst_audio_buffer_map(&audio_, &info, buffer, GST_MAP_READ)) {
    throw std::runtime_error("cannot map a planar buffer");
  }
}

std::span<const std::byte> PlaneReader::Read(std::span<std::byte> room) {
  const std::size_t width = GST_AUDIO_INFO_BPS(&audio_.info);
  const std::size_t channels = audio_.info.channels;
  const std::size_t frames =
      std::min(audio_.n_samples - next_frame_, room.size() / audio_.info.bpf);
  for (std::size_t channel = 0; channel < channels; ++channel) {
    const auto* plane = static_cast<const std::byte*>(audio_.planes[channel]);
    CopySamples({plane + next_frame_ * width, 1, &room[channel * width], channels, frames}, width);
  }
  next_frame_ += frames;
  return room.first(frames * audio_.info.bpf);
}

void AppendPlanes(std::span<const std::byte> frames, const GstAudioInfo& info, GstBuffer* buffer) {
  const std::size_t width = GST_AUDIO_INFO_BPS(&info);
  const std::size_t channels = info.channels;
  const std::size_t count = frames.size() / info.bpf;
  Owned<GstMemory> memory = AllocateMemory(frames.size());
  {
    const Mapping planes(memory.get(), GST_MAP_WRITE);
    for (std::size_t channel = 0; channel < channels; ++channel) {
      std::byte* const plane = &planes.bytes()[channel * count * width];
      CopySamples({&frames[channel * width], channels, plane, 1, count}, width);
    }
  }
  gst_buffer_append_memory(buffer, memory.release());
  gst_buffer_add_audio_meta(buffer, &info, count, nullptr);
}

}  // namespace fsedeclip::gst
