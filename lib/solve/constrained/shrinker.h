// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <span>

#include "core/aligned_vector.h"
#include "solve/constrained/block_shape.h"
#include "solve/constrained/block_solver.h"

namespace fsedeclip {

// Looks for the few partials that pass through what survived of a steady sound.
//
// With most of a block lost, a BlockSolver takes the distortion for partials and raises the peaks
// only slowly. This alternates between dropping weak bins and restoring what is known, and carries
// over what the two disagree on (the alternating direction method of multipliers), which keeps
// pushing until they agree. One for each thread; only the constructor allocates.
class Shrinker {
 public:
  explicit Shrinker(std::size_t largest_block);

  // Takes the arguments of BlockSolver::Solve(). A step costs two transforms.
  void Shrink(const BlockShape& shape, std::span<const LostRun> runs, const float* bounds,
              int steps, float* block);

 private:
  AlignedVector<float> lowest_;
  AlignedVector<float> highest_;
  AlignedVector<float> carry_;
  AlignedVector<float> packed_;
  AlignedVector<float> signal_;
};

}  // namespace fsedeclip
