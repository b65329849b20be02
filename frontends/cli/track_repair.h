// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <fsedeclip/settings.h>

#include <cstdint>
#include <functional>

#include "input/source.h"
#include "output/sink.h"
#include "report/report.h"
#include "report/waveform.h"

namespace fsedeclip::cli {

struct RepairResult {
  TrackReport report;
  double peak = 0;  // Of the output.
  std::uint64_t samples_over_full_scale = 0;
};

// Whose loudness is wanted. Measuring it costs as much as a light repair.
struct WantedLoudness {
  bool input = false;
  bool output = false;
};

// Takes all of `source` through the library, and measures it. `sink` and `waveform` may be null.
// The sink gets the channels in WAV order, unless it `keeps_order`. `on_progress` gets values from
// 0 to 1.
RepairResult RepairTrack(Source& source, const Settings& settings, Sink* sink, bool keeps_order,
                         Waveform* waveform, WantedLoudness wanted,
                         const std::function<void(double fraction)>& on_progress);

}  // namespace fsedeclip::cli
