// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "repair/mix.h"
#include "repair/repair.h"

namespace fsedeclip {

// Mixes the solver's estimate with the network's, scales the change by how sure the verdict is,
// sends it through the low cut that was undone, and writes one channel's Repair. Every share fades
// to its new value. Only the constructor allocates.
class RepairStage {
 public:
  // Without `mixes` the solver's values go out as they are.
  RepairStage(const NetRate& rate, const Timing& timing, Frame kept_frames, bool mixes);

  void Run(const SolvedRecords& records, const Step& step, float max_peak);
  // For the two channels of a recording, once both have run. Nearly equal ones lost nearly the
  // same, so what their rough repairs do not share is error, which would stand out in stereo.
  void KeepWhatIsShared(const SolvedRecords& records, const Input& other_input, const Repair& other,
                        const Step& step);

  [[nodiscard]] const Repair& repair() const { return repair_; }
  [[nodiscard]] const Parts& parts() const { return parts_; }
  [[nodiscard]] const Mix& mix() const { return mix_; }

 private:
  // What fades from step to step.
  struct Faded {
    Shares shares;
    float certainty = 0;
  };

  // What a change leaves in the low cut that it is sent through.
  struct Tail {
    Ladder ladder;
    double peak = 0;  // Of the last step; 0 once it has died away.
  };

  void FindParts(const SolvedRecords& records, Frame begin, Frame end);
  // The value of a frame that has one, `progress` of the way through the fade to `target`.
  [[nodiscard]] float MixedValue(const SolvedRecords& records, Frame frame, const Faded& target,
                                 float progress, float max_peak) const;
  void Write(const SolvedRecords& records, Frame begin, Frame end, const Faded& target,
             float max_peak, Tail& tail);

  const NetRate* rate_;
  bool mixes_;
  Repair repair_;
  Parts parts_;
  Mix mix_;
  Faded faded_;
  Tail tail_;
  std::array<float, 2> stereo_energies_{};  // Of the channels' difference and of their sum.
  float own_share_ = 1;                     // Of what the other channel does not share.
};

}  // namespace fsedeclip
