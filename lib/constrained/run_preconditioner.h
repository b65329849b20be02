// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "core/aligned_vector.h"

namespace fsedeclip {

// Solves the Toeplitz system of one run of neighbouring samples, for any run up to a fixed length.
//
// Levinson's recursion gives the inverse as a sum over prediction filters of rising order, and the
// first n of them make the inverse for a run of n. Double precision, because the matrix spans more
// decades than a float has digits. Only the constructor allocates.
class RunPreconditioner {
 public:
  // Arrays passed to Solve() need this many spare values at their ends.
  static constexpr std::size_t kPadding = 8;

  explicit RunPreconditioner(std::size_t longest_run);

  // Prepares for runs up to `length`, from as many values of the matrix's first row. Returns the
  // longest run that rounding allows, which is 0 for a matrix that is not positive at all.
  std::size_t Factor(const double* lags, std::size_t length);

  // May overwrite up to kPadding values after the solution.
  void Solve(const double* right_side, std::size_t length, double* solution);

  struct Filters {
    std::size_t stride = 0;
    AlignedVector<double> rows;     // Row n: the backward predictor of order n, then zeros.
    AlignedVector<double> columns;  // The transpose.
    AlignedVector<double> inverse_errors;
    AlignedVector<double> scratch;
  };

 private:
  Filters filters_;
};

}  // namespace fsedeclip
