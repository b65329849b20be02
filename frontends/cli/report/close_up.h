// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <vector>

#include "base/audio_format.h"
#include "report/waveform.h"

namespace fsedeclip::cli {

// One channel of an excerpt, cut to the surroundings of its highest repaired peak.
struct CloseUp {
  int channel = 0;
  std::uint64_t first_frame = 0;
  std::uint64_t peak_frame = 0;
  std::vector<double> input;
  std::vector<double> repaired;  // The output with its gain undone, so that it lies on the input.
};

CloseUp MakeCloseUp(const Excerpt& excerpt, const AudioFormat& format);

}  // namespace fsedeclip::cli
