// SPDX-License-Identifier: LGPL-2.1-or-later
// Mono audio for the stream benchmarks, from the easiest to the hardest that we could think of.
#pragma once

#include <span>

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

std::span<const Input> HardInputs();

}  // namespace fsedeclip::test
