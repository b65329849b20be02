// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/audio/audio.h>

#include <cstdint>
#include <span>
#include <vector>

#include "base/handles.h"

namespace fsedeclip::cli {

// Turns any raw audio into interleaved doubles: exactly, unless the rate or the layout differs.
class SampleConverter {
 public:
  SampleConverter(const GstAudioInfo& from, const GstAudioInfo& to);

  // Valid until the next call.
  std::span<double> Convert(GstBuffer* buffer);

  [[nodiscard]] const GstAudioInfo& from() const { return from_; }

 private:
  void Unpack(const void* packed);

  GstAudioInfo from_;
  GstAudioInfo to_;
  Handle<GstAudioConverter, gst_audio_converter_free> converter_;  // Null if Unpack() will do.
  std::vector<std::int32_t> integers_;
  std::vector<double> samples_;
};

}  // namespace fsedeclip::cli
