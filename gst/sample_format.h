// SPDX-License-Identifier: LGPL-2.1-or-later
// Converts between the formats on the pads and the library's samples. Audio that the library leaves
// alone comes back bit for bit: a format that float cannot hold travels as double.
#pragma once

#include <gst/audio/audio.h>

#include <array>
#include <cstddef>
#include <span>
#include <tuple>
#include <variant>
#include <vector>

#include "fsedeclip/declipper.h"

namespace fsedeclip::gst {

inline constexpr std::array kFloatFormats{GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64};

// The raw formats of 8, 16, 24, 32 and 64 bits, the preferred ones first. Those of 18 and 20 bits
// could not come back bit for bit, as producers fill their spare bits in different ways.
std::span<const GstAudioFormat> AllFormats();

using Samples = std::variant<std::span<const float>, std::span<const double>>;

// Stands in for a Declipper at a rate that it does not take: what was pushed last is pulled as is.
class PassThrough {
 public:
  void Push(Samples samples, int channels) {
    rest_ = samples;
    channels_ = channels;
  }

  template <typename Real>
  std::size_t Pull(std::span<Real> interleaved);

 private:
  Samples rest_;
  std::size_t channels_ = 1;
};

// The value nearest to a threshold that `format` can store, so that a plateau stored at that level
// counts as clipped. Zero stays zero, and nothing else becomes it.
double StorableLevel(double level, const GstAudioFormatInfo& format);

// Works on interleaved frames, whatever the layout in `info`.
class SampleConverter {
 public:
  // `frames` may have any alignment. The result points into it, or lasts until the next call.
  Samples Read(std::span<const std::byte> frames, const GstAudioInfo& info);

  // Pulls what a Declipper or a PassThrough has ready into the aligned `room`, and returns the
  // number of frames. Integers are rounded and saturate.
  template <typename Source>
  std::size_t Pull(Source& source, std::span<std::byte> room, const GstAudioInfo& info);

 private:
  template <typename T>
  std::span<T> Scratch(std::size_t size);

  std::tuple<std::vector<float>, std::vector<double>, std::vector<std::byte>> scratch_;
};

}  // namespace fsedeclip::gst
