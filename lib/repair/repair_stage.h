// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <vector>

#include "core/resampler.h"
#include "core/step.h"
#include "damage/damage_stage.h"
#include "repair/mix.h"
#include "repair/refilter.h"
#include "repair/repair.h"
#include "solve/solution.h"

namespace fsedeclip {

// Mixes the solver's estimate with the network's, scales the change by how sure the verdict is,
// sends it through the low cut that was undone, and writes one channel's Repair. Every share fades
// to its new value. Only the constructor allocates.
class RepairStage {
 public:
  struct Records : DamageStage::Records {
    const Damage& damage;
    const Solution& solution;
  };

  // What solver and network would add to the frames of the last step that had any damage.
  struct Parts {
    Frame begin = 0;
    std::vector<float> solver_low;
    std::vector<float> solver_high;
    std::vector<float> network;
    bool is_mixed = false;  // Whether the network had a part.
  };

  // `low_pass` keeps the networks' band. Without `mixes` the solver's values go out as they are.
  RepairStage(const NetRate& rate, const Resampler& low_pass, const Timing& timing,
              Frame kept_frames, bool mixes);

  void Run(const Records& records, const Step& step, float clearing_nats, float max_peak);
  // For the two channels of a recording, once both have run. Nearly equal ones lost nearly the
  // same, so what their rough repairs do not share is error, which would stand out in stereo.
  void KeepWhatIsShared(const Records& records, const Input& other_input, const Repair& other,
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

  void Split(const Records& records, Frame begin, Frame end);
  Shares ChooseShares(const Records& records, const Step& step, Frame begin, float clearing_nats);
  void Write(const Records& records, Frame begin, Frame end, const Faded& target, float max_peak,
             Refilter& refilter);

  const NetRate* rate_;
  const Resampler* low_pass_;
  float delay_ms_;
  bool mixes_;
  Repair repair_;
  RingBuffer<float> solved_;  // What the solver adds, around the due frames.
  Parts parts_;
  Mix mix_;
  Frame mixed_end_ = 0;
  Frame top_end_ = 0;  // Of the last top that the mix was told of.
  Faded faded_;
  Refilter refilter_;
  std::array<float, 2> stereo_energies_{};  // Of the channels' difference and of their sum.
  float own_share_ = 1;                     // Of what the other channel does not share.
};

}  // namespace fsedeclip
