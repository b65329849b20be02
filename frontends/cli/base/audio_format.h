// SPDX-License-Identifier: LGPL-2.1-or-later
// Between a Source and a Sink, audio is interleaved doubles with the channels in WAV order.
#pragma once

#include <gst/audio/audio.h>

#include <cstdint>
#include <span>

namespace fsedeclip::cli {

// How a file stores its samples.
struct AudioFormat {
  int rate_hz = 0;
  int channels = 0;
  std::uint32_t speakers = 0;  // A WAV channel mask; 0 if the file names no speakers.
  int bits = 16;
  bool is_float = false;
};

// The most channels for which FLAC and Opus define a layout.
inline constexpr int kMaxSurroundChannels = 8;

// The layout that FLAC and Opus give to this many channels, or 0 if they give none.
std::uint32_t StandardSpeakers(int channels);

// The speakers of `info`, or 0 if WAV has no name for one of them.
std::uint32_t SpeakersOf(const GstAudioInfo& info);

// Describes interleaved doubles in WAV order. With 0 for `speakers` they have no positions.
GstAudioInfo DoublesInfo(int rate_hz, int channels, std::uint32_t speakers);

// Throws a Failure if the element cannot take this rate or channel count.
void CheckElementLimits(std::int64_t rate_hz, std::int64_t channels);

// flacenc and flacdec swap the third pair of 6.1 and 7.1 with the second, against the FLAC
// specification. The same swap undoes that. Other channel counts stay as they are.
void SwapFlacSurroundPairs(std::span<double> samples, int channels);

// The Vorbis comment in which FLAC files keep a layout other than the standard one.
inline constexpr const char* kSpeakersComment = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK=";

}  // namespace fsedeclip::cli
