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
inline constexpr std::array kFormats{GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64,
                                     GST_AUDIO_FORMAT_S32, GST_AUDIO_FORMAT_S24_32,
                                     GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_S16};

using Samples = std::variant<std::span<const float>, std::span<const double>>;

// The value nearest to a threshold that `format` can store, so that a plateau stored at that level
// counts as clipped. Zero stays zero, and nothing else becomes it.
double StorableLevel(double level, GstAudioFormat format);

class SampleConverter {
 public:
  // `frames` may have any alignment. The result points into it, or lasts until the next call.
  Samples Read(std::span<const std::byte> frames, const GstAudioInfo& info);

  // Pulls what `declipper` has ready into the aligned `room` and returns the number of frames.
  // Integers are rounded and saturate.
  std::size_t Pull(Declipper& declipper, std::span<std::byte> room, const GstAudioInfo& info);

 private:
  template <typename Real>
  std::span<Real> Scratch(std::size_t samples);

  std::tuple<std::vector<float>, std::vector<double>> scratch_;
};

}  // namespace fsedeclip::gst
