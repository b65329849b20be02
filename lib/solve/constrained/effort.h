// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

namespace fsedeclip {

// How hard to work on one block. A round fits the model anew, then takes conjugate-gradient steps.
struct Effort {
  int rounds = 0;
  int steps_per_round = 0;  // At most.
  float first_floor = 0;    // Under the spectrum, relative to its strongest bin.
  float last_floor = 0;
  // A round ends once the cost left to gain is down to this share of what it was, plus this many
  // samples' worth for each run. The model is about to change, so an exact minimum is wasted.
  double relative_tolerance = 0;
  double tolerance_per_run = 0;
  // A model that was fitted to an estimate holds it back, so the rounds creep towards their limit.
  // After the first, each goes further than it would by this share, and the last by half of it.
  float over_relaxation = 0;
  bool is_phase_coarse = false;  // That saves work, and only heavy clipping loses by it.
};

// Heavier clipping gets more rounds, up to a bound that `quality` alone sets. Blocks that overlap
// much get fewer, because each one starts from the work of those before it, and so do those with
// little `influence`, from 0 to 1, on the blend, or with a start that the network has proposed.
Effort ChooseEffort(int quality, double lost_share, double hop_share, double influence = 1,
                    bool is_proposed = false);

// Under heavy clipping a long block is shrunk first, and then needs fewer rounds.
struct LongEffort {
  int shrinking_steps = 0;
  Effort solve;
};
LongEffort ChooseLongEffort(int quality, double lost_share);

}  // namespace fsedeclip
