// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/channel.h"
#include "core/step.h"
#include "detect/saturation_fit.h"

namespace fsedeclip {

// Undoes soft saturation, which bends the whole waveform and leaves no corners to find. Samples are
// corrected through the fitted curve, and marked as clipped where it is too steep to trust.
class SoftSaturation {
 public:
  explicit SoftSaturation(int rate_hz) : rate_hz_(rate_hz) {}

  // Does nothing at a low `sensitivity`. Returns the ceiling if it corrected any sample, or 0.
  float Undo(Channel& channel, const Step& step, float sensitivity);

  // While it is, it decides the marks of all new frames.
  [[nodiscard]] bool IsEngaged() const { return curve_.ceiling > 0; }

 private:
  void Learn(const Channel& channel, const Step& step);
  bool Apply(Channel& channel, Frame begin, Frame end) const;

  int rate_hz_;
  SaturationFit fit_;
  SaturationCurve curve_;
  float peak_ = 0;
  Frame loud_end_ = 0;  // Of the last block that came near the peak.
  Frame learnt_end_ = 0;
};

}  // namespace fsedeclip
