// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/audio/audio.h>

#include <cstdint>
#include <exception>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "base/elements.h"

namespace fsedeclip::cli {

// A row of elements that runs in the caller's thread: when Push() returns, all that the audio gave
// rise to has reached the callbacks. With no queue and no thread, nothing piles up or waits.
class Chain {
 public:
  // The callbacks may throw; the exception comes out of Push() or Finish().
  struct Callbacks {
    std::function<void(std::string_view bytes)> on_output;
    std::function<void(std::uint64_t offset)> on_seek;  // An encoder goes back to its header.
    std::function<void(const GstStructure* message)> on_message;
  };

  // `input` describes interleaved doubles.
  Chain(const std::vector<ElementPtr>& elements, const GstAudioInfo& input, Callbacks callbacks);

  void Push(std::span<const double> samples);
  void Finish();

 private:
  static GstFlowReturn OnBuffer(GstPad* pad, GstObject* parent, GstBuffer* buffer);
  static gboolean OnEvent(GstPad* pad, GstObject* parent, GstEvent* event);
  static gboolean OnQuery(GstPad* pad, GstObject* parent, GstQuery* query);

  void Link(const std::vector<ElementPtr>& elements);
  void StartStream();
  [[nodiscard]] GstClockTime TimeOf(std::uint64_t frame) const;
  void DeliverMessagesAndErrors();

  GstAudioInfo input_;
  Callbacks callbacks_;
  std::exception_ptr callback_error_;
  std::uint64_t frames_ = 0;
  ObjectPtr<GstPad> head_;
  ObjectPtr<GstPad> tail_;
  Pipeline pipeline_;  // Last, so that it stops while the rest is alive.
};

// A capsfilter.
ElementPtr MakeFilter(CapsPtr caps);

}  // namespace fsedeclip::cli
