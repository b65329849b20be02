// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "ceiling/ceiling_stage.h"
#include "damage/damage_stage.h"
#include "input/input.h"
#include "low_cut/low_cut_stage.h"
#include "network/network_stage.h"
#include "plateaus/plateau_stage.h"
#include "repair/repair_stage.h"
#include "solve/solve_stage.h"
#include "unwrap/unwrap_stage.h"

namespace fsedeclip {

// The stages of one channel, in the order in which they run. Each holds the record that it writes.
struct ChannelStages {
  ChannelStages(const NetRate& rate, const Timing& timing, Frame kept_frames,
                bool uses_network_values)
      : input(kept_frames),
        unwrap(rate.rate_hz, kept_frames),
        plateau(rate.rate_hz, kept_frames),
        ceiling(rate.rate_hz),
        low_cut(rate.rate_hz, kept_frames),
        network(rate, kept_frames),
        damage(rate, kept_frames, !uses_network_values),
        solve(rate.rate_hz, kept_frames),
        repair(rate, timing, kept_frames, uses_network_values) {}

  [[nodiscard]] SolvedRecords records() const {
    return {{input, unwrap.unwrapped(), plateau.plateaus(), ceiling.ceiling(), low_cut.waveform(),
             network.output()},
            damage.damage(),
            solve.solution()};
  }

  Input input;
  UnwrapStage unwrap;
  PlateauStage plateau;
  CeilingStage ceiling;
  LowCutStage low_cut;
  NetworkStage network;
  DamageStage damage;
  SolveStage solve;
  RepairStage repair;
};

}  // namespace fsedeclip
