// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/chain.h"

#include <string>
#include <utility>

#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

ObjectPtr<GstPad> MakePad(GstPadDirection direction) {
  return ObjectPtr<GstPad>(
      static_cast<GstPad*>(gst_object_ref_sink(gst_pad_new(nullptr, direction))));
}

Chain& OwnerOf(GstPad* pad) { return *static_cast<Chain*>(gst_pad_get_element_private(pad)); }

}  // namespace

Chain::Chain(const std::vector<ElementPtr>& elements, const GstAudioInfo& input,
             Callbacks callbacks)
    : input_(input),
      callbacks_(std::move(callbacks)),
      head_(MakePad(GST_PAD_SRC)),
      tail_(MakePad(GST_PAD_SINK)) {
  gst_pad_set_element_private(tail_.get(), this);
  gst_pad_set_chain_function(tail_.get(), OnBuffer);
  gst_pad_set_event_function(tail_.get(), OnEvent);
  gst_pad_set_query_function(tail_.get(), OnQuery);
  Link(elements);
  gst_pad_set_active(tail_.get(), TRUE);
  pipeline_.Play();
  gst_pad_set_active(head_.get(), TRUE);
  StartStream();
}

void Chain::Link(const std::vector<ElementPtr>& elements) {
  bool linked = true;
  GstElement* previous = nullptr;
  for (const ElementPtr& element : elements) {
    pipeline_.Add(element.get());
    linked = linked && (previous == nullptr || gst_element_link(previous, element.get()) != FALSE);
    previous = element.get();
  }
  const ObjectPtr<GstPad> first(gst_element_get_static_pad(elements.front().get(), "sink"));
  const ObjectPtr<GstPad> last(gst_element_get_static_pad(elements.back().get(), "src"));
  if (!linked || gst_pad_link(head_.get(), first.get()) != GST_PAD_LINK_OK ||
      gst_pad_link(last.get(), tail_.get()) != GST_PAD_LINK_OK) {
    throw Failure(ExitCode::kInternal, "cannot link GStreamer's elements");
  }
}

void Chain::StartStream() {
  const CapsPtr caps(gst_audio_info_to_caps(&input_));
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_push_event(head_.get(), gst_event_new_stream_start("fsedeclip"));
  gst_pad_push_event(head_.get(), gst_event_new_caps(caps.get()));
  gst_pad_push_event(head_.get(), gst_event_new_segment(&segment));
}

GstClockTime Chain::TimeOf(std::uint64_t frame) const {
  return gst_util_uint64_scale_int_round(frame, GST_SECOND, input_.rate);
}

void Chain::Push(std::span<const double> samples) {
  if (samples.empty()) {
    return;
  }
  GstBuffer* buffer = gst_buffer_new_memdup(samples.data(), samples.size_bytes());
  buffer->pts = TimeOf(frames_);
  frames_ += samples.size() / input_.channels;
  buffer->duration = TimeOf(frames_) - buffer->pts;
  const GstFlowReturn flow = gst_pad_push(head_.get(), buffer);
  DeliverMessagesAndErrors();
  if (flow != GST_FLOW_OK) {
    throw Failure(ExitCode::kInternal,
                  std::string("GStreamer refused the audio: ") + gst_flow_get_name(flow));
  }
}

void Chain::Finish() {
  gst_pad_push_event(head_.get(), gst_event_new_eos());
  DeliverMessagesAndErrors();
}

void Chain::DeliverMessagesAndErrors() {
  if (callback_error_) {
    std::rethrow_exception(callback_error_);
  }
  while (const MessagePtr message = pipeline_.Pop(GST_MESSAGE_ERROR | GST_MESSAGE_ELEMENT)) {
    if (message->type == GST_MESSAGE_ERROR) {
      throw Failure(ExitCode::kInternal, ErrorOf(message.get())->message);
    }
    if (callbacks_.on_message) {
      callbacks_.on_message(gst_message_get_structure(message.get()));
    }
  }
}

GstFlowReturn Chain::OnBuffer(GstPad* pad, GstObject* /*parent*/, GstBuffer* buffer) {
  Chain& chain = OwnerOf(pad);
  const BufferPtr owned(buffer);
  try {
    chain.callbacks_.on_output(MappedBuffer(buffer).bytes());
    return GST_FLOW_OK;
  } catch (...) {
    // It must not unwind through GStreamer's C frames.
    chain.callback_error_ = std::current_exception();
    return GST_FLOW_ERROR;
  }
}

gboolean Chain::OnEvent(GstPad* pad, GstObject* /*parent*/, GstEvent* event) {
  const MiniObjectPtr<GstEvent> owned(event);
  const Callbacks& callbacks = OwnerOf(pad).callbacks_;
  if (event->type == GST_EVENT_SEGMENT && callbacks.on_seek) {
    const GstSegment* segment = nullptr;
    gst_event_parse_segment(event, &segment);
    if (segment->format == GST_FORMAT_BYTES) {
      callbacks.on_seek(segment->start);
    }
  }
  return TRUE;
}

gboolean Chain::OnQuery(GstPad* pad, GstObject* parent, GstQuery* query) {
  if (query->type == GST_QUERY_SEEKING && OwnerOf(pad).callbacks_.on_seek) {
    gst_query_set_seeking(query, GST_FORMAT_BYTES, TRUE, 0, -1);
    return TRUE;
  }
  return gst_pad_query_default(pad, parent, query);
}

ElementPtr MakeFilter(CapsPtr caps) {
  ElementPtr filter = MakeElement("capsfilter");
  g_object_set(filter.get(), "caps", caps.get(), nullptr);
  return filter;
}

}  // namespace fsedeclip::cli
