// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <vector>

#include "fsedeclip/declipper.h"
#include "scenario.h"

namespace fsedeclip::test {

// The ways of playing a scenario, none of which may change the output.
struct Delivery {
  int threads = 1;
  bool ragged = false;           // Pushes and pulls pieces of random sizes at random times.
  bool refused_calls = false;    // Offers bad settings along the way.
  bool fresh_instances = false;  // Takes a new declipper after each drain or reset.
};

struct Recording {
  std::vector<double> output;
  Statistics statistics;  // Of the last instance.
};

// Throws std::logic_error, with the broken promise, unless: frames are conserved, no more than the
// latency is held, the output is finite, and it differs from the input only where it was repaired.
Recording Play(const Scenario& scenario, const Delivery& delivery);

// The statistics that count, in a form that compares and prints.
std::vector<std::uint64_t> Counts(const Statistics& statistics);

}  // namespace fsedeclip::test
