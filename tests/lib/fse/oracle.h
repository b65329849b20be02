// SPDX-License-Identifier: LGPL-2.1-or-later
// FSE as the paper writes it: in the time domain, in double precision, and with no regard for
// speed.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/ring_buffer.h"
#include "fsedeclip/declipper.h"

namespace fsedeclip::test {

enum class Area : std::uint8_t { kValid, kLost, kRebuilt };

struct OracleSignal {
  // Samples that reach `level` are lost.
  OracleSignal(std::span<const float> clipped, float level);

  std::vector<double> values;
  std::vector<Area> areas;
};

// The model's value at `centre`, unclamped.
double OracleEstimate(const OracleSignal& signal, Frame centre, const FseParameters& parameters);

// Rebuilds every lost sample, the one with the most weight around it first.
void OracleDeclip(OracleSignal& signal, double max_peak, const FseParameters& parameters);

}  // namespace fsedeclip::test
