// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/channel.h"
#include "core/step.h"
#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Marks the damaged samples of one channel. It adds no delay of its own: it may revise its marks
// for as long as their frames are pending. Only the constructor allocates.
class Detector {
 public:
  // How far before Step::due_begin it reads and marks.
  static Frame HistoryFrames(int rate_hz);

  Detector(int rate_hz, const Timing& timing);

  void Detect(Channel& channel, const Step& step, const Controls& controls);
  void Reset();

  // The levels at which the last Detect() marked samples; 0 for a side on which it marked none.
  [[nodiscard]] Levels levels() const { return levels_; }

 private:
  Levels levels_;
};

}  // namespace fsedeclip
