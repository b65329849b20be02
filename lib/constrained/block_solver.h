// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

#include "constrained/block_shape.h"
#include "constrained/run_preconditioner.h"
#include "core/channel.h"

namespace fsedeclip {

// Estimates all lost samples of one block together. One for each thread.
class BlockSolver {
 public:
  struct Lost {
    int index;
    float side;
    float bound;
  };

  explicit BlockSolver(const BlockShape& shape);

  void Solve(const BlockShape& shape, const Channel& channel, Frame begin, Frame past_begin);
  [[nodiscard]] std::span<const Lost> lost() const { return lost_; }
  [[nodiscard]] float windowed(int index) const { return block_[index]; }

 private:
  struct Piece {
    std::size_t index;
    std::size_t offset;
    std::size_t length;
  };

  void Load(const BlockShape& shape, const Channel& channel, Frame begin);
  void Minimise(const BlockShape& shape);
  double Precondition(std::size_t count);

  AlignedVector<float> block_, packed_, image_, scattered_, power_, past_, penalty_;
  AlignedVector<double> precise_packed_, lags_, residual_, direction_, smoothed_;
  std::vector<Lost> lost_;
  std::vector<int> free_;
  std::vector<Piece> pieces_;
  RunPreconditioner preconditioner_;
};

}  // namespace fsedeclip
