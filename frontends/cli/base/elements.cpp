// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/elements.h"

#include <string>

#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

ElementPtr Own(GstElement* floating) {
  return ElementPtr(static_cast<GstElement*>(gst_object_ref_sink(floating)));
}

}  // namespace

ElementPtr MakeElement(const char* factory) {
  GstElement* element = gst_element_factory_make(factory, nullptr);
  if (element == nullptr) {
    throw Failure(ExitCode::kInternal, std::string("the GStreamer element ") + factory +
                                           " is missing; install the base and good plugins");
  }
  return Own(element);
}

ErrorPtr ErrorOf(GstMessage* message) {
  GError* error = nullptr;
  gst_message_parse_error(message, &error, nullptr);
  return ErrorPtr(error);
}

Pipeline::Pipeline()
    : pipeline_(Own(gst_pipeline_new(nullptr))), bus_(gst_element_get_bus(pipeline_.get())) {}

Pipeline::~Pipeline() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

void Pipeline::Add(GstElement* element) { gst_bin_add(GST_BIN(pipeline_.get()), element); }

void Pipeline::Play() { gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING); }

MessagePtr Pipeline::Pop(unsigned message_types) {
  return MessagePtr(gst_bus_pop_filtered(bus_.get(), static_cast<GstMessageType>(message_types)));
}

MappedBuffer::MappedBuffer(GstBuffer* buffer) : buffer_(buffer) {
  if (gst_buffer_map(buffer, &map_, GST_MAP_READ) == FALSE) {
    throw Failure(ExitCode::kInternal, "cannot read a buffer");
  }
}

MappedBuffer::~MappedBuffer() { gst_buffer_unmap(buffer_, &map_); }

std::string_view MappedBuffer::bytes() const {
  return {static_cast<const char*>(static_cast<const void*>(map_.data)), map_.size};
}

}  // namespace fsedeclip::cli
