// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

#include "core/channel.h"
#include "core/step.h"
#include "learned/marker.h"
#include "learned/resampler.h"

namespace fsedeclip {

// Mixes the network's estimate into the solver's as the frames fall due. Above the network's band
// the solver's counts alone, or the corners of the plateaus would come back. Only the constructor
// allocates.
class Blend {
 public:
  // Sums over the clipped samples that went out lately, of the two corrections.
  struct History {
    double product = 0;
    double network_energy = 0;
    Frame end = 0;
  };

  Blend(int rate_hz, Frame hop_frames);

  void Apply(const Advice& advice, History& history, const Step& step, float max_peak,
             Channel& channel);

 private:
  // For heavy clipping, in this step.
  [[nodiscard]] float NetworkShare(const Advice& advice, const Channel& channel, const Step& step,
                                   History& history) const;

  int rate_hz_;
  Resampler low_pass_;
  RingBuffer<float> solved_;  // What the solver added, around the due frames.
  std::vector<float> solved_low_;
};

}  // namespace fsedeclip
