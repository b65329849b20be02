// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <string>

#include "report/report.h"

namespace fsedeclip::cli {

// A few lines for people, on a file that did not fail.
std::string Summary(const Report& report);

std::string Summary(const Total& total);

// As in "512 samples (0.35 %)".
std::string ClippedText(const TrackReport& report);

// As in "-3.10 dB throughout".
std::string GainText(const TrackReport& report);

// As in "1.42 (+3.0 dBFS)".
std::string PeakText(double peak);

}  // namespace fsedeclip::cli
