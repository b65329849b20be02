// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "core/channel.h"
#include "core/step.h"
#include "detect/dithered_rail.h"
#include "detect/envelope.h"
#include "detect/flat_rail.h"
#include "detect/soft_saturation.h"
#include "detect/wrap_around.h"
#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Marks the samples of one channel whose damage can be told exactly: flat clipping, wrap-around and
// soft saturation. It adds no delay of its own: it may revise its marks for as long as their frames
// are pending. Only the constructor allocates.
class Detector {
 public:
  // How far before Step::due_begin it reads and marks.
  static Frame HistoryFrames(int rate_hz);

  explicit Detector(int rate_hz);

  void Detect(Channel& channel, const Step& step, const Controls& controls);
  void Reset();

  // The levels at which the last Detect() marked samples; 0 for a side on which it marked none.
  [[nodiscard]] Levels levels() const { return levels_; }

 private:
  // What is known of the upper or the lower side.
  struct Side {
    explicit Side(int rate_hz) : flat(rate_hz), dithered(rate_hz) {}

    FlatRail flat;
    DitheredRail dithered;
    float threshold = 0;  // Given by the user; 0 leaves the side to detection.
  };
  using Traces = std::array<Trace, 2>;

  void Examine(Channel& channel, const Traces& traces, const Step& step);
  [[nodiscard]] bool IsAutomatic() const { return sides_[1].threshold == 0; }
  float MarkSide(Side& side, const Trace& trace, const Step& step);

  int rate_hz_;
  Envelope envelope_;
  WrapAround wrap_around_;
  SoftSaturation saturation_;
  std::array<Side, 2> sides_;
  Frame examined_end_ = 0;
  Levels levels_;
};

}  // namespace fsedeclip
