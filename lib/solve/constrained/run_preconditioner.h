// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <span>

#include "core/aligned_vector.h"

namespace fsedeclip {

// Solves the Toeplitz system of one run of neighbouring samples, for any run up to a fixed length.
//
// Levinson's recursion gives the inverse as a sum over prediction filters of rising order, and the
// first n of them make the inverse for a run of n. The recursion needs double precision,
// because the matrix spans more decades than a float has digits; the filters span half as many.
// Only the constructor allocates.
class RunPreconditioner {
 public:
  static constexpr std::size_t kMostLanes = 16;
  static constexpr std::size_t kBatch = 4;  // Pieces that are solved at once.

  // Neighbours that are solved as one.
  struct Piece {
    std::size_t begin;
    std::size_t length;
    float scale;
  };

  struct Filters {
    std::size_t stride = 0;
    AlignedVector<float> rows;     // The backward predictor of each order, then zeros.
    AlignedVector<float> columns;  // The transpose.
    AlignedVector<float> inverse_errors;
    AlignedVector<float> scratch;
    AlignedVector<double> recursion;  // The forward and the backward predictor.
  };

  explicit RunPreconditioner(std::size_t longest_run);

  // Prepares for runs up to `length` from the matrix's first row, of which it reads kMostLanes
  // values more. Returns the longest run that rounding allows: 0 if the matrix is not positive.
  std::size_t Factor(const double* lags, std::size_t length);

  // Writes each piece's `scale` times its solution, and returns the product of all that with the
  // right sides. The longest pieces come first. Both arrays have kMostLanes spare values.
  double Solve(std::span<const Piece> pieces, const float* right_sides, float* solutions);

  // The inverse's diagonal value for the middle of a run.
  [[nodiscard]] double MiddleOfInverse(std::size_t length) const;

 private:
  Filters filters_;
};

}  // namespace fsedeclip
