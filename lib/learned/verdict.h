// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <span>

#include "fsedeclip/declipper.h"
#include "learned/layers.h"
#include "learned/trial.h"

namespace fsedeclip {

// Decides whether one channel is clipped in a way that only the network finds. No sample changes on
// the network's word before that, and it also decides how much of the network's time a channel
// gets.
class Verdict {
 public:
  // Call it in every step. `peak` is that of the newest audio.
  void Pass(Tick now, float peak);
  // Whether the solver has to try these suspects before they are weighed.
  [[nodiscard]] bool NeedsTrial(std::span<const Suspect> suspects) const;
  // Takes the votes of the suspects in the last `ticks`. `recent_peak` is that of the audio.
  void Weigh(std::span<const Suspect> suspects, Tick ticks, float recent_peak, float sensitivity);

  [[nodiscard]] bool IsProven() const { return proven_; }
  // The signed height of the last top that voted for clipping; 0 for a side that seems clean.
  [[nodiscard]] Levels levels() const;
  // While the exact path has lately explained all that the network saw, there is no need to look.
  [[nodiscard]] bool IsResting() const { return now_ < rest_end_; }
  // The log-odds at which the cue should wake the network.
  [[nodiscard]] float CueBar() const;

 private:
  [[nodiscard]] bool HasAVote(const Suspect& suspect) const;
  void NoteFlat(const Suspect& suspect);

  Tick now_ = 0;
  float evidence_ = 0;
  bool proven_ = false;
  std::array<float, 2> heights_{};
  std::array<float, 2> side_votes_{};
  float highest_ = 0;          // Of the tops that voted for clipping.
  float square_share_ = 0.9F;  // Of the recent tops; it starts out wary.
  float doubt_ = 0;            // In the cue; it grows with each look that finds nothing.

  std::array<Tick, 2> flat_end_{};  // Until when each side counts as the exact path's.
  int flat_tops_ = 0;               // In a row.
  float flat_height_ = 0;
  Tick rest_ticks_ = 0;
  Tick rest_end_ = 0;
};

}  // namespace fsedeclip
