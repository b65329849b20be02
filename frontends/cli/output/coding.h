// SPDX-License-Identifier: LGPL-2.1-or-later
// Chooses the codec of an output track, and fits the audio to it.
#pragma once

#include <cstdint>

#include "base/container.h"
#include "base/failure.h"
#include "base/ffmpeg.h"

namespace fsedeclip::cli {

struct Coding {
  AVCodecID codec = AV_CODEC_ID_NONE;
  AudioFormat format;
  std::int64_t bits_per_second = 0;  // 0 for a lossless codec.
};

struct CodingWish {
  AudioFormat format;
  std::int64_t bits_per_second = 0;  // 0 picks a generous rate.
  // The input's codec. It stays where the container is meant for it.
  AVCodecID own_codec = AV_CODEC_ID_NONE;
  std::int64_t own_bits_per_second = 0;
  bool keeps_own_codec = false;  // Also where the container merely allows it.
};

// The nearest that `container` has, with a warning for each thing that is lost. Throws a Failure if
// there is nothing near.
Coding ChooseCoding(const Container& container, const CodingWish& wish, Warnings& warnings);

}  // namespace fsedeclip::cli
