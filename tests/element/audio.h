// SPDX-License-Identifier: LGPL-2.1-or-later
// Raw audio as it appears on a pad.
#pragma once

#include <gst/audio/audio.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "handles.h"
#include "signals.h"

namespace fsedeclip::test {

using gst::Owned;
using Bytes = std::vector<std::uint8_t>;

inline constexpr int kRateHz = 48000;
inline constexpr std::size_t kLatencyFrames = 3072;  // The default look-ahead at kRateHz.

// Where ClippedSpeech() is cut off, and the property that says so.
inline constexpr float kClipLevel = 0.5F;
inline constexpr const char* kKnownLevel = "threshold=0.5";

struct Format {
  GstAudioFormat sample = GST_AUDIO_FORMAT_F32;
  int rate_hz = kRateHz;
  int channels = 1;
  bool planar = false;

  [[nodiscard]] std::string Caps() const;
  [[nodiscard]] std::size_t FrameBytes() const;
  [[nodiscard]] GstClockTime TimeOf(std::uint64_t frames) const;
};

// Mono. The first has clipped peaks from start to end; the second has none.
Signal ClippedSpeech(std::size_t frames, std::uint32_t seed = 1);
Signal QuietNoise(std::size_t frames, std::uint32_t seed = 1);

// Integers go through GStreamer's packing functions, as a check on the element's own.
Bytes Encode(std::span<const float> samples, GstAudioFormat format = GST_AUDIO_FORMAT_F32);
Signal Decode(const Bytes& bytes, GstAudioFormat format = GST_AUDIO_FORMAT_F32);

Bytes Joined(const std::vector<Owned<GstBuffer>>& buffers);

template <typename T>
std::vector<T> Joined(std::vector<T> first, const std::vector<T>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// The size of the difference between two times.
double Apart(GstClockTime a, GstClockTime b);

}  // namespace fsedeclip::test
