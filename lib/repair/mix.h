// SPDX-License-Identifier: LGPL-2.1-or-later
// How far to believe the solver and the network. With s and n for what each would add,
//
//   change = solver * s + network * n
//
// The shares come from a fitted model, and need not add up to 1: where neither is sure, the best
// repair is a small one.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "damage/damage_stage.h"
#include "solve/solution.h"

namespace fsedeclip {

// The records of all the stages before the repair.
struct SolvedRecords : DamageStage::Records {
  const Damage& damage;
  const Solution& solution;
};

// What solver and network would add to the frames from `begin` on.
struct Parts {
  Frame begin = 0;
  std::vector<float> solver;
  std::vector<float> network;
  bool is_mixed = false;  // Whether the network has a part.
};

struct Shares {
  float solver = 1;
  float network = 0;
};

// Never allocates.
class Mix {
 public:
  static constexpr std::size_t kFigures = 23;
  using Figures = std::array<float, kFigures>;

  Shares Choose(const SolvedRecords& records, const Parts& parts, const NetRate& rate,
                const Step& step);

  [[nodiscard]] const Figures& figures() const { return figures_; }

 private:
  void SumNetwork(const NetOutput& net, const Parts& parts, const NetRate& rate);
  void SumTops(const SolvedRecords& records, Frame begin, Frame end, const Step& step);

  std::array<float, 14> sums_{};  // Over the last steps, by the Sum in mix.cpp.
  Frame summed_end_ = 0;
  Frame top_end_ = 0;  // Of the last top that was counted.
  Figures figures_{};
};

}  // namespace fsedeclip
