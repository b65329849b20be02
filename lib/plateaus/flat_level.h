// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>
#include <limits>

#include "plateaus/top.h"

namespace fsedeclip {

// A height at which tops have stopped, and what speaks for and against its being a clip level.
// A fitted model weighs that. Never allocates.
class FlatLevel {
 public:
  static constexpr std::size_t kFigures = 2 * TopShape::kFigures + 13;
  using Figures = std::array<float, kFigures>;

  FlatLevel() = default;
  explicit FlatLevel(const Top& top) : lowest_(top.lowest), highest_(top.highest) {}

  // Notes a top on this level. Returns whether it is worth Weigh().
  bool Count(const Top& top, bool is_mirrored);
  // Whether it is longer than any that was weighed, and so may tell more than all of those.
  [[nodiscard]] bool IsLongest(const Top& top) const {
    return top.end - top.begin > longest_frames_;
  }
  // Measures the top, and decides anew. `mirror` is the same level on the other side, or null.
  void Weigh(const Trace& trace, const Top& top, const FlatLevel* mirror, int rate_hz);
  // One converter clips both sides alike, so a proof of `mirror` holds for this level too.
  void Adopt(const FlatLevel& mirror);

  [[nodiscard]] bool IsKnown() const { return highest_ < std::numeric_limits<float>::infinity(); }
  [[nodiscard]] bool IsProven() const { return log_odds_ > 0; }
  // Above the bar for a proof.
  [[nodiscard]] float log_odds() const { return log_odds_; }
  [[nodiscard]] const Figures& figures() const { return figures_; }
  [[nodiscard]] float level() const { return (lowest_ + highest_) / 2; }
  // The samples in this range are on it. A few tops do not show the whole range of a dither.
  [[nodiscard]] float bottom() const { return IsKnown() ? 2 * lowest_ - highest_ : lowest_; }
  [[nodiscard]] float top() const { return IsKnown() ? 2 * highest_ - lowest_ : highest_; }
  // Whether `other` is this level on the other side, as integer formats allow.
  [[nodiscard]] bool Mirrors(const FlatLevel& other) const;

 private:
  void Widen(float lowest, float highest);

  float lowest_ = std::numeric_limits<float>::infinity();
  float highest_ = std::numeric_limits<float>::infinity();
  float log_odds_ = -std::numeric_limits<float>::infinity();
  float step_ = std::numeric_limits<float>::infinity();
  float tops_ = 0;  // Those that were weighed, with the older ones fading.
  Frame longest_frames_ = 0;
  bool was_touched_ = false;
  std::array<float, TopShape::kFigures> sums_{};
  std::array<float, TopShape::kFigures> best_{};  // Of the top that says most.
  float length_squares_ = 0;
  float novel_tops_ = 0;  // Those whose neighbours differ from the last few tops'.
  std::array<float, 4> flanks_{};
  Figures figures_{};
};

}  // namespace fsedeclip
