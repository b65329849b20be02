// SPDX-License-Identifier: LGPL-2.1-or-later
// The picture of --plot: the whole file before and after, and close-ups of the highest peaks.
#pragma once

#include <string>

#include "report/report.h"
#include "report/waveform.h"

namespace fsedeclip::cli {

// Each returns the bytes of the file.
std::string PlotPng(const std::string& input, const TrackReport& report, const Waveform& waveform);
std::string PlotSvg(const std::string& input, const TrackReport& report, const Waveform& waveform);

}  // namespace fsedeclip::cli
