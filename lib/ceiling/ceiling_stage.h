// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>

#include "ceiling/ceiling.h"
#include "ceiling/top_profile.h"
#include "core/step.h"
#include "unwrap/unwrapped.h"

namespace fsedeclip {

// Follows the highest tops of one channel over seconds, and writes its Ceiling. A ceiling cuts
// tops of all shapes at one height. A small recurrent model looks for that, and costs so little
// that it never has to sleep as the network does. Never allocates.
class CeilingStage {
 public:
  static constexpr std::size_t kFigures = TopProfile::kFigures + 13;
  static constexpr std::size_t kMemories = 32;
  using Figures = std::array<float, kFigures>;

  explicit CeilingStage(int rate_hz) : rate_hz_(rate_hz) {}

  // Tops on `plateaus` are left out, since they are known exactly.
  void Run(const Unwrapped& unwrapped, const Marks& plateaus, const Step& step);

  [[nodiscard]] const Ceiling& ceiling() const { return ceiling_; }
  // Of the latest top of each side.
  [[nodiscard]] const std::array<Figures, 2>& figures() const { return figures_; }

 private:
  struct EarlierTop {
    float height = 0;
    float squareness = 0;
  };

  void Judge(const RingBuffer<float>& samples, std::size_t side, Frame frame);
  float* CompareWithEarlierTops(float height, float* figure) const;

  int rate_hz_;
  Ceiling ceiling_;
  Extremes before_;                      // Of the last step.
  std::array<float, 2> held_heights_{};  // For each side: the highest of the last seconds,
  std::array<float, 2> last_heights_{};  // and the latest.
  std::size_t last_side_ = 0;
  std::array<EarlierTop, 16> earlier_{};
  std::size_t tops_ = 0;
  std::array<Figures, 2> figures_{};
  std::array<float, kMemories> memory_{};
};

}  // namespace fsedeclip
