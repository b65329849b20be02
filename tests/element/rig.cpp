// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rig.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <sstream>

namespace fsedeclip::test {

void SetProperties(gpointer object, const std::string& properties) {
  std::istringstream words(properties);
  for (std::string word; words >> word;) {
    const std::string name = word.substr(0, word.find('='));
    ASSERT_NE(g_object_class_find_property(G_OBJECT_GET_CLASS(object), name.c_str()), nullptr);
    gst_util_set_object_arg(G_OBJECT(object), name.c_str(), word.c_str() + name.size() + 1);
  }
}

std::string GetProperty(gpointer object, const char* name) {
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(object), name, &value);
  std::ostringstream text;
  if (G_VALUE_HOLDS_DOUBLE(&value)) {
    text << g_value_get_double(&value);
  } else {
    text << Owned<gchar>(gst_value_serialize(&value)).get();
  }
  g_value_unset(&value);
  return text.str();
}

guint64 Count(const GstStructure* structure, const char* field) {
  guint64 value = 0;
  EXPECT_TRUE(gst_structure_get_uint64(structure, field, &value)) << field;
  return value;
}

double Real(const GstStructure* structure, const char* field) {
  double value = 0;
  EXPECT_TRUE(gst_structure_get_double(structure, field, &value)) << field;
  return value;
}

std::vector<double> Reals(const GstStructure* structure, const char* field) {
  const GValue* array = gst_structure_get_value(structure, field);
  std::vector<double> values(gst_value_array_get_size(array));
  for (guint i = 0; i < values.size(); ++i) {
    values[i] = g_value_get_double(gst_value_array_get_value(array, i));
  }
  return values;
}

std::string TextOf(GstMessage* message) {
  const GValue* error = gst_structure_get_value(gst_message_get_structure(message), "gerror");
  return static_cast<const GError*>(g_value_get_boxed(error))->message;
}

GstEvent* CustomEvent(GstEventType type) {
  return gst_event_new_custom(type, gst_structure_new_empty("test"));
}

GstEvent* TagEvent() { return gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "Take", nullptr)); }

Rig::Rig(const std::string& properties, const std::optional<Format>& format)
    : harness_(gst_harness_new("fsedeclip")) {
  Set(properties);
  gst_element_set_bus(element(), bus_);
  const auto chain = [](GstPad* pad, GstObject*, GstBuffer* buffer) {
    return static_cast<Rig*>(pad->chaindata)->Record(buffer);
  };
  gst_pad_set_chain_function_full(harness_->sinkpad, chain, this, nullptr);
  const auto probe = [](GstPad*, GstPadProbeInfo* info, gpointer rig) {
    static_cast<Rig*>(rig)->Record(GST_PAD_PROBE_INFO_EVENT(info));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(harness_->sinkpad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, probe, this, nullptr);
  Send(gst_event_new_stream_start("first"));
  if (format) {
    format_ = *format;
    Begin();
  }
}

Rig::~Rig() {
  gst_bus_set_flushing(bus_, TRUE);
  gst_harness_teardown(harness_);
  gst_object_unref(bus_);
}

void Rig::Demand(const Format& format) {
  gst_harness_set_sink_caps_str(harness_, format.Caps().c_str());
}

bool Rig::SendCaps(const Format& format) {
  format_ = format;
  return Send(
      gst_event_new_caps(Owned<GstCaps>(gst_caps_from_string(format.Caps().c_str())).get()));
}

void Rig::SendSegment(GstClockTime start, GstClockTime stop, double rate) {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.time = start;
  segment.stop = stop;
  segment.rate = rate;
  EXPECT_TRUE(Send(gst_event_new_segment(&segment)));
}

void Rig::Flush() {
  EXPECT_TRUE(Send(gst_event_new_flush_start()));
  EXPECT_TRUE(Send(gst_event_new_flush_stop(TRUE)));
  SendSegment();
}

bool Rig::QueryDrain() {
  return gst_pad_peer_query(harness_->srcpad, Owned<GstQuery>(gst_query_new_drain()).get());
}

void Rig::Restart(GstState state) {
  EXPECT_EQ(gst_element_set_state(element(), state), GST_STATE_CHANGE_SUCCESS);
  for (GstPad* pad : {harness_->srcpad, harness_->sinkpad}) {
    gst_pad_set_active(pad, FALSE);
    gst_pad_set_active(pad, TRUE);
  }
  gst_harness_play(harness_);
  Send(gst_event_new_stream_start("again"));
  Begin();
}

void Rig::Begin() {
  EXPECT_TRUE(SendCaps(format_));
  SendSegment();
  next_frame_ = frames_ = untraced_frames_ = 0;
  buffers_.clear();
  bytes_.clear();
  trace_.clear();
}

GstBuffer* Rig::Buffer(std::span<const std::uint8_t> bytes, guint flags) {
  GstBuffer* buffer =
      bytes.empty() ? gst_buffer_new() : gst_buffer_new_memdup(bytes.data(), bytes.size());
  GST_BUFFER_FLAG_SET(buffer, flags);
  buffer->offset = next_frame_;
  buffer->offset_end = next_frame_ += bytes.size() / format_.FrameBytes();
  buffer->pts = format_.TimeOf(buffer->offset);
  buffer->duration = format_.TimeOf(buffer->offset_end) - buffer->pts;
  return buffer;
}

GstBuffer* Rig::Buffer(const Signal& samples, guint flags) {
  return Buffer(Encode(samples, format_.sample), flags);
}

void Rig::Feed(std::span<const std::uint8_t> bytes, std::size_t chunk_frames) {
  while (!bytes.empty()) {
    const auto chunk = bytes.first(std::min(bytes.size(), chunk_frames * format_.FrameBytes()));
    ASSERT_EQ(Push(Buffer(chunk)), GST_FLOW_OK);
    bytes = bytes.subspan(chunk.size());
  }
}

void Rig::Feed(const Signal& samples, std::size_t chunk_frames) {
  Feed(Encode(samples, format_.sample), chunk_frames);
}

const Bytes& Rig::Finish() {
  EXPECT_TRUE(Send(gst_event_new_eos()));
  return bytes_;
}

std::string Rig::Trace() const {
  std::string trace = trace_ + (untraced_frames_ > 0 ? std::to_string(untraced_frames_) : "");
  if (trace.ends_with(' ')) trace.pop_back();
  return trace;
}

Owned<GstStructure> Rig::Stats() const {
  GstStructure* stats = nullptr;
  g_object_get(element(), "stats", &stats, nullptr);
  return Owned<GstStructure>(stats);
}

std::vector<Owned<GstMessage>> Rig::TakeMessages(GstMessageType type) {
  std::vector<Owned<GstMessage>> messages;
  while (GstMessage* message = gst_bus_pop_filtered(bus_, type)) messages.emplace_back(message);
  return messages;
}

GstFlowReturn Rig::Record(GstBuffer* buffer) {
  buffers_.emplace_back(buffer);
  const std::size_t size = gst_buffer_get_size(buffer);
  EXPECT_TRUE(size > 0 && size % output_frame_bytes_ == 0) << size << " bytes";
  bytes_.resize(bytes_.size() + size);
  gst_buffer_extract(buffer, 0, bytes_.data() + bytes_.size() - size, size);
  if (GST_BUFFER_IS_DISCONT(buffer)) {
    EndTraceEntry();
    trace_ += '!';
  }
  frames_ += size / output_frame_bytes_;
  untraced_frames_ += size / output_frame_bytes_;
  return on_buffer();
}

void Rig::Record(GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    GstAudioInfo info;
    ASSERT_TRUE(gst_audio_info_from_caps(&info, caps));
    output_frame_bytes_ = info.bpf;
  }
  EndTraceEntry();
  trace_ += std::string(GST_EVENT_TYPE_NAME(event)) + ' ';
}

void Rig::EndTraceEntry() {
  if (untraced_frames_ > 0) trace_ += std::to_string(untraced_frames_) + ' ';
  untraced_frames_ = 0;
}

Bytes Through(const std::string& properties, const Signal& input, std::size_t chunk_frames) {
  Rig rig(properties);
  rig.Feed(input, chunk_frames);
  return rig.Finish();
}

}  // namespace fsedeclip::test
