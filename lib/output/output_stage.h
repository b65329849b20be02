// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

#include "core/step.h"
#include "fsedeclip/declipper.h"
#include "output/fader.h"
#include "output/peak_control.h"

namespace fsedeclip {

// Everything after the repair: gain, the limiter linked across channels, monitor and bypass.
// Only the constructor allocates.
class OutputStage {
 public:
  // A limiter with no look-ahead is off.
  OutputStage(const EngineConfig& config, Frame limiter_frames, Frame kept_frames);

  // Gives it the records of the next channel, which outlive it.
  void Connect(const Input& input, const Repair& repair) { channels_.push_back({input, repair}); }
  void SetControls(const Controls& controls);
  // Call it as the channels grow, to tie the present controls to their new frames.
  void Extend(Frame frames);
  [[nodiscard]] bool IsBypassedFrom(Frame frame) const { return bypass_.StaysAt(1, frame); }

  // Takes in the due frames, once they are repaired.
  void Accept(const Step& step) {
    if (step.due_end > 0) peaks_.Accept(channels_, step, gain_);
  }
  // The frames before this one can be written.
  [[nodiscard]] Frame ready_end() const { return peaks_.ready_end(); }

  // Interleaves [begin, end) into `output`, and adds what it holds to `statistics`.
  template <typename Sample>
  void Write(Frame begin, Frame end, Sample* output, Statistics& statistics) const;

  void Reset();

 private:
  [[nodiscard]] double Mix(Frame frame, double input, double repaired) const;
  void Count(Frame begin, Frame end, Statistics& statistics) const;

  Fader gain_;        // Linear.
  Fader bypass_;      // From 0 to 1.
  Fader difference_;  // From 0 to 1.
  const PeakControl fresh_peaks_;
  PeakControl peaks_;
  std::vector<RepairedChannel> channels_;
};

}  // namespace fsedeclip
