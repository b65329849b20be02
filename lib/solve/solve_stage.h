// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/step.h"
#include "damage/damage.h"
#include "low_cut/waveform.h"
#include "network/net_output.h"
#include "solve/solution.h"

namespace fsedeclip {

// Holds one channel's Solution, and brings it up to date for a RepairMethod to work on. Only the
// constructor allocates.
class SolveStage {
 public:
  SolveStage(int rate_hz, Frame kept_frames);

  // Reopens the samples whose marks have changed, and starts new ones from `net` unless it is null.
  void Prepare(const Waveform& waveform, const Damage& damage, const NetOutput* net,
               const Step& step);
  // Sets Outcome::kLeftAlone on the runs that are too long for a fit, and on those whose end has
  // not arrived when their start is due. One that a method has rebuilt all the same stays so.
  void LeaveLongRunsAlone(const Step& step);
  [[nodiscard]] Channel ChannelFor(const Waveform& waveform, const Damage& damage) {
    return {waveform.samples, damage.marks, solution_};
  }

  [[nodiscard]] const Solution& solution() const { return solution_; }

 private:
  void Reopen(const Waveform& waveform, const Damage& damage, Frame begin, Frame end);
  void Propose(const Waveform& waveform, const Damage& damage, const NetOutput& net, Frame begin);

  int rate_hz_;
  Solution solution_;
  Marks marks_;  // As the last step found them.
};

}  // namespace fsedeclip
