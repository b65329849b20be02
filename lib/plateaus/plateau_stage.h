// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "core/step.h"
#include "fsedeclip/declipper.h"
#include "plateaus/flat_level.h"
#include "plateaus/plateaus.h"
#include "unwrap/unwrapped.h"

namespace fsedeclip {

// Finds flat clipping, where peaks stop at exactly one value, or within a dither of it, and writes
// one channel's Plateaus. A proven level holds until a sample passes it, and covers the peaks
// before its proof too. Only the constructor allocates.
class PlateauStage {
 public:
  // For each side: the highest level, the likeliest and the latest.
  using FlatLevels = std::array<std::array<FlatLevel, 3>, 2>;

  PlateauStage(int rate_hz, Frame kept_frames);

  void Run(const Unwrapped& unwrapped, const Step& step, const Controls& controls);
  // Takes up the proven ones among `levels`.
  void Expect(const FlatLevels& levels);

  [[nodiscard]] const Plateaus& plateaus() const { return plateaus_; }
  [[nodiscard]] const FlatLevels& levels() const { return levels_; }

 private:
  void Examine(const Trace& trace, std::size_t side, Frame begin, Frame end,
               const Extremes& lately);
  void Note(const Trace& trace, std::size_t side, const Top& top);
  [[nodiscard]] FlatLevel* MirrorOf(const FlatLevel& level, std::size_t side);
  // Marks the samples on a side's proven levels up to `end`, and drops a level that one passes.
  void MarkLevels(const Trace& trace, std::size_t side, Frame end);
  void MarkBeyond(const Trace& trace, std::size_t side, Frame begin, float threshold);
  void MarkRun(std::size_t side, Frame begin, Frame end, float level);

  int rate_hz_;
  Plateaus plateaus_;
  FlatLevels levels_;
  // For each level, where its marks end. Negative until they have been traced back from its proof.
  std::array<std::array<Frame, 3>, 2> marked_ends_{};
  Frame examined_end_ = 0;
  std::array<Extremes, 2> recent_;  // Of the last two spans of kEnvelopeMs, the older first.
  Frame recent_end_ = 0;
  std::array<float, 2> spent_weighings_{};  // Of each side's budget.
};

}  // namespace fsedeclip
