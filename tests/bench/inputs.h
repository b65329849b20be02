// SPDX-License-Identifier: LGPL-2.1-or-later
// Mono audio for the stream benchmarks, from the easiest to the hardest that we could think of.
#pragma once

#include <span>
#include <string>

#include "support/signals.h"

namespace fsedeclip::test {

// Where every input clips, if it does.
inline constexpr float kClipLevel = 1;

struct Input {
  const char* name;
  Signal (*make)(int rate_hz, double seconds);
  bool hardest = false;  // Also run in the live mode, which takes longer to measure.
};

Signal UnclippedSpeech(int rate_hz, double seconds);
// Driven 6 dB into the clip level.
Signal TypicalSpeech(int rate_hz, double seconds);
Signal TypicalMusic(int rate_hz, double seconds);
// Clipped, and then through a low-cut filter.
Signal RoughSpeech(int rate_hz, double seconds);
// Raw 32-bit floats. Throws if there are none.
Signal ReadRecording(const std::string& path);

std::span<const Input> HardInputs();

}  // namespace fsedeclip::test
