// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "solve/constrained/block_shape.h"
#include "solve/constrained/effort.h"
#include "solve/constrained/run_preconditioner.h"
#include "solve/constrained/signal_model.h"

namespace fsedeclip {

// Neighbouring lost samples of one block.
struct LostRun {
  std::size_t begin = 0;
  std::size_t end = 0;
  float side = 0;  // 1 if they lie above their bounds, -1 if below, 0 if anywhere.
};

// Gives the lost samples of a windowed block the values that cost least under a SignalModel and
// respect their bounds. One for each thread; only the constructor allocates.
class BlockSolver {
 public:
  BlockSolver(int rate_hz, std::size_t largest_block);

  // Improves the first guesses in `block`, whose magnitudes are about 1. The runs are in order.
  // Returns false if the arithmetic broke down.
  bool Solve(const BlockShape& shape, std::span<const LostRun> runs, const float* bounds,
             const Effort& effort, int first_round, int end_round, float* block);

  // The standard deviation that the last solve left in the middle of a run of this length.
  [[nodiscard]] float Uncertainty(std::size_t length) const;
  // How far inside its bound the last solve would have put a sample, were it free. 0 for others.
  [[nodiscard]] float Shortfall(std::size_t index) const { return shortfalls_[index]; }

 private:
  using Piece = RunPreconditioner::Piece;

  void ChoosePieces(std::span<const LostRun> runs, const float* bounds, const float* block,
                    bool all_free);
  void NoteShortfalls(std::span<const LostRun> runs, const float* bounds, const float* block);
  void AddPieces(std::size_t begin, std::size_t end);
  bool Descend(std::size_t size, const Effort& effort, double tolerance);

  std::size_t factored_length_ = 0;
  SignalModel model_;
  RunPreconditioner preconditioner_;
  std::vector<Piece> pieces_;        // What may move in this round.
  std::vector<std::size_t> chunks_;  // Where the chunks that hold lost samples begin.
  std::vector<float> shortfalls_;
  // The vectors of conjugate gradients span the block, which spares gathering and scattering.
  AlignedVector<float> gradient_;
  AlignedVector<float> preconditioned_;
  AlignedVector<float> direction_;
  AlignedVector<float> gradient_change_;
  AlignedVector<float> round_change_;
};

}  // namespace fsedeclip
