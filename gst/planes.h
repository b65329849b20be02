// SPDX-License-Identifier: LGPL-2.1-or-later
// Planar buffers, which are interleaved on the way in and split again on the way out.
#pragma once

#include <gst/audio/audio.h>

#include <cstddef>
#include <span>

#include "handles.h"

namespace fsedeclip::gst {

inline bool IsPlanar(const GstAudioInfo& info) {
  return info.layout == GST_AUDIO_LAYOUT_NON_INTERLEAVED;
}

// Returns a planar buffer with a GstAudioMeta that fits `info`, or null if it cannot have one.
// Without a meta the planes are taken to be equally long and to fill the buffer.
Owned<GstBuffer> WithAudioMeta(Owned<GstBuffer> buffer, const GstAudioInfo& info);

// Keeps a buffer from WithAudioMeta() mapped for its lifetime. Throws if it cannot be mapped.
class PlaneReader {
 public:
  explicit PlaneReader(GstBuffer* buffer);
  PlaneReader(const PlaneReader&) = delete;
  PlaneReader& operator=(const PlaneReader&) = delete;
  ~PlaneReader() { gst_audio_buffer_unmap(&audio_); }

  // Interleaves the next frames into `room`, and returns the part that they fill.
  std::span<const std::byte> Read(std::span<std::byte> room);

 private:
  GstAudioBuffer audio_{};
  std::size_t next_frame_ = 0;
};

// Gives an empty `buffer` the planes of these interleaved frames, and their GstAudioMeta.
void AppendPlanes(std::span<const std::byte> frames, const GstAudioInfo& info, GstBuffer* buffer);

}  // namespace fsedeclip::gst
