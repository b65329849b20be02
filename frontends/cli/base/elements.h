// SPDX-License-Identifier: LGPL-2.1-or-later
// Small conveniences over GStreamer's elements and buffers.
#pragma once

#include <gst/gst.h>

#include <string_view>

#include "base/handles.h"

namespace fsedeclip::cli {

using ElementPtr = ObjectPtr<GstElement>;

// Throws a Failure that names the element if it is not installed.
ElementPtr MakeElement(const char* factory);

// The error in a message of type GST_MESSAGE_ERROR.
ErrorPtr ErrorOf(GstMessage* message);

// A pipeline that stops before it is freed.
class Pipeline {
 public:
  Pipeline();
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  void Add(GstElement* element);

  // If it cannot start, the bus has the error.
  void Play();

  // The oldest message of one of these types, or null. Older ones of other types are dropped.
  MessagePtr Pop(unsigned message_types);

 private:
  ElementPtr pipeline_;
  ObjectPtr<GstBus> bus_;
};

// The bytes of a buffer, for reading.
class MappedBuffer {
 public:
  explicit MappedBuffer(GstBuffer* buffer);
  MappedBuffer(const MappedBuffer&) = delete;
  MappedBuffer& operator=(const MappedBuffer&) = delete;
  ~MappedBuffer();

  [[nodiscard]] std::string_view bytes() const;

 private:
  GstBuffer* buffer_;
  GstMapInfo map_{};
};

}  // namespace fsedeclip::cli
