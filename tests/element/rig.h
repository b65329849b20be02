// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/check/gstharness.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "audio.h"

namespace fsedeclip::test {

// Sets properties written as in a launch line: "threshold=0.5 limiter=false".
void SetProperties(gpointer object, const std::string& properties);
std::string GetProperty(gpointer object, const char* name);

// Fields of `stats` and of messages.
guint64 Count(const GstStructure* structure, const char* field);
double Real(const GstStructure* structure, const char* field);
std::vector<double> Reals(const GstStructure* structure, const char* field);

// The text of an error or warning message.
std::string TextOf(GstMessage* message);

GstEvent* CustomEvent(GstEventType type = GST_EVENT_CUSTOM_DOWNSTREAM);
GstEvent* TagEvent();

// One fsedeclip in a GstHarness, with a bus, and a record of all that leaves it in order.
class Rig {
 public:
  // Sends caps and a segment, unless `format` is empty.
  explicit Rig(const std::string& properties = "", const std::optional<Format>& format = Format{});
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;
  ~Rig();

  [[nodiscard]] GstHarness* harness() const { return harness_; }
  [[nodiscard]] GstElement* element() const { return harness_->element; }
  void Set(const std::string& properties) const { SetProperties(element(), properties); }
  // Makes downstream accept only `format`.
  void Demand(const Format& format);

  bool Send(GstEvent* event) { return gst_harness_push_event(harness_, event) != FALSE; }
  bool SendCaps(const Format& format);
  void SendSegment(GstClockTime start = 0, GstClockTime stop = GST_CLOCK_TIME_NONE,
                   double rate = 1);
  void Flush();
  bool QueryDrain();
  // Passes through `state`, starts a new stream and clears the record.
  void Restart(GstState state);

  // Buffers are stamped from a frame counter, which this moves.
  void JumpTo(std::uint64_t frame) { next_frame_ = frame; }
  GstBuffer* Buffer(std::span<const std::uint8_t> bytes, guint flags = 0);
  GstBuffer* Buffer(const Signal& samples, guint flags = 0);
  GstFlowReturn Push(GstBuffer* buffer) { return gst_harness_push(harness_, buffer); }
  // Expects every push to succeed.
  void Feed(std::span<const std::uint8_t> bytes, std::size_t chunk_frames = 1024);
  void Feed(const Signal& samples, std::size_t chunk_frames = 1024);
  // Sends EOS and returns all output.
  const Bytes& Finish();

  [[nodiscard]] const std::vector<Owned<GstBuffer>>& buffers() const { return buffers_; }
  [[nodiscard]] const Bytes& bytes() const { return bytes_; }
  [[nodiscard]] std::uint64_t frames() const { return frames_; }
  // What left since the first segment: event names, and between them frame counts, which a DISCONT
  // splits and marks with '!'. For example "!480 tag 20 !100 eos".
  [[nodiscard]] std::string Trace() const;

  [[nodiscard]] Owned<GstStructure> Stats() const;
  // Empties the bus and returns the messages of one type.
  std::vector<Owned<GstMessage>> TakeMessages(GstMessageType type);

  // Runs downstream for each buffer, and gives its answer.
  std::function<GstFlowReturn()> on_buffer = [] { return GST_FLOW_OK; };

 private:
  GstFlowReturn Record(GstBuffer* buffer);
  void Record(GstEvent* event);
  void Begin();
  void EndTraceEntry();

  GstHarness* harness_;
  GstBus* bus_ = gst_bus_new();
  Format format_;
  std::uint64_t next_frame_ = 0;

  std::size_t output_frame_bytes_ = 1;
  std::vector<Owned<GstBuffer>> buffers_;
  Bytes bytes_;
  std::uint64_t frames_ = 0;
  std::string trace_;
  std::uint64_t untraced_frames_ = 0;
};

// The output of a new element for `input`.
Bytes Through(const std::string& properties, const Signal& input, std::size_t chunk_frames = 1024);

}  // namespace fsedeclip::test
