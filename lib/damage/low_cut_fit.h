// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "low_cut/low_cuts.h"
#include "low_cut/waveform.h"

namespace fsedeclip {

// Finds the low cut that came after the clipping. Behind the true one the samples pile up at both
// ends of a narrow range; any other tilts the tops, and so widens the range. With u for a stretch
// with one filter undone, and z for u mapped from its range onto [-1, 1], that filter scores
//
//   log(sum of z^16) - log(range of u)
//
// summed over the recent stretches. It needs no marks, which are poor until the filter is known.
// Never allocates.
class LowCutFit {
 public:
  // Scores the newest stretch of `samples`, unless the ladder has yet to run for that long.
  bool Add(const RingBuffer<float>& samples, const Waveform& waveform, const LowCuts& low_cuts);
  // Keeps to its choice unless another is clearly better. One that `has_lapsed` has to be taken up
  // anew, though with a head start.
  void Choose(bool has_lapsed);
  void Age(float milliseconds);

  // The index of the low cut; 0 for none.
  [[nodiscard]] std::size_t chosen() const { return chosen_; }
  // Whether the latest stretch spoke for it.
  [[nodiscard]] bool is_confirmed() const { return is_confirmed_; }
  // By how much the best filter beats none, for each stretch.
  [[nodiscard]] float gain_nats() const;

 private:
  LowCuts::Values scores_{};  // Above that of no filter.
  float stretches_ = 0;
  float kept_ = 1;   // By the time that has passed since the last stretch.
  float gains_ = 0;  // Of the best filter at each stretch.
  std::size_t chosen_ = 0;
  bool is_confirmed_ = false;
};

}  // namespace fsedeclip
