// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

namespace fsedeclip {

// How hard to work on one block. A round fits the model anew, then takes conjugate-gradient steps.
struct Effort {
  int rounds = 0;
  int steps_per_round = 0;  // At most.
  float first_floor = 0;    // Under the spectrum, relative to its strongest bin.
  float last_floor = 0;
  double tolerance = 0;  // The cost left to gain that ends a round, in samples for each run.
};

// Heavier clipping gets more rounds, up to a bound that `quality` alone sets. Blocks that overlap
// much get fewer, because each one starts from the work of those before it.
Effort ChooseEffort(int quality, double lost_share, double hop_share);

}  // namespace fsedeclip
