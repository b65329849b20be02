// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns any string of bytes into a use of the library, for the property tests and the fuzzer.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "fsedeclip/declipper.h"

namespace fsedeclip::test {

enum class Ending : std::uint8_t { kContinue, kDrain, kReset };

struct Passage {
  Controls controls;
  std::vector<double> interleaved;
  Ending ending = Ending::kContinue;
  Config refused;  // Has one setting out of range.
};

struct Scenario {
  Config config;
  bool single_precision = false;  // Of the samples pushed and pulled.
  std::vector<Passage> passages;  // The last one drains.
  std::uint32_t delivery_seed = 0;
};

// The configuration is valid, and the work is small enough for a fraction of a second.
Scenario DrawScenario(std::span<const std::uint8_t> bytes);

}  // namespace fsedeclip::test
