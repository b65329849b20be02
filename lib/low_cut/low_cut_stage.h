// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/step.h"
#include "low_cut/waveform.h"
#include "unwrap/unwrapped.h"

namespace fsedeclip {

// Undoes the low cut that the damage model names, and writes one channel's Waveform. It glides to a
// new filter, and only copies the audio while no clipping is suspected. Only the constructor
// allocates.
class LowCutStage {
 public:
  LowCutStage(int rate_hz, Frame kept_frames);

  // With `is_wanted`, the ladder runs even without a low cut, so that one can be looked for.
  void Run(const Unwrapped& unwrapped, const Step& step, const Rungs& low_cut, bool is_wanted);

  [[nodiscard]] const Waveform& waveform() const { return waveform_; }

 private:
  void WarmUp(const Unwrapped& unwrapped, const Step& step);
  void Glide();

  int rate_hz_;
  Waveform waveform_;
  Ladder ladder_;
  Rungs weights_{};
  Rungs target_{};
  int glide_cells_ = 0;  // Left until the weights reach the target.
};

}  // namespace fsedeclip
