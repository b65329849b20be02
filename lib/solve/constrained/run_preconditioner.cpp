// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/run_preconditioner.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <functional>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/constrained/run_preconditioner.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, RunPreconditioner::kMostLanes>;
using Filters = RunPreconditioner::Filters;
using Piece = RunPreconditioner::Piece;
constexpr std::size_t kBatch = RunPreconditioner::kBatch;

#if HWY_HAVE_FLOAT64

using Doubles = hn::CappedTag<double, RunPreconditioner::kMostLanes / 2>;

HWY_INLINE double Correlate(const double* backward, const double* lags, std::size_t order) {
  const Doubles tag;
  auto sum = hn::Zero(tag);
  for (std::size_t i = 0; i < order; i += hn::Lanes(tag)) {
    sum = hn::MulAdd(hn::LoadU(tag, backward + i), hn::LoadU(tag, lags + i), sum);
  }
  return hn::GetLane(hn::SumOfLanes(tag, sum));
}

// Raises both predictors to `order`, and copies the backward one to `row`.
HWY_INLINE void Reflect(double reflection, std::size_t order, double* forward, double* backward,
                        float* row) {
  const Doubles tag;
  const hn::Rebind<float, Doubles> narrow;
  for (std::size_t i = 0; i <= order; i += hn::Lanes(tag)) {
    const auto old_forward = hn::LoadU(tag, forward + i);
    const auto old_backward = hn::LoadU(tag, backward + i);
    const auto new_backward = hn::MulAdd(hn::Set(tag, reflection), old_forward, old_backward);
    hn::StoreU(hn::MulAdd(hn::Set(tag, reflection), old_backward, old_forward), tag, forward + i);
    hn::StoreU(new_backward, tag, backward + i);
    hn::StoreU(hn::DemoteTo(narrow, new_backward), narrow, row + i);
  }
}

#else  // 32-bit NEON has no double lanes.

HWY_INLINE double Correlate(const double* backward, const double* lags, std::size_t order) {
  return std::inner_product(backward, backward + order, lags, 0.0);
}

HWY_INLINE void Reflect(double reflection, std::size_t order, double* forward, double* backward,
                        float* row) {
  for (std::size_t i = 0; i <= order; ++i) {
    const double old_forward = forward[i];
    forward[i] += reflection * backward[i];
    backward[i] += reflection * old_forward;
    row[i] = static_cast<float>(backward[i]);
  }
}

#endif

std::size_t FactorToeplitz(Filters& filters, const double* lags, std::size_t length) {
  // Below this share of the diagonal, a prediction error is mostly rounding.
  constexpr double kSmallestError = 1e-14;
  const std::size_t stride = filters.stride;
  double error = lags[0];
  if (!(error > 0)) return 0;
  std::ranges::fill(filters.recursion, 0.0);
  double* const forward = filters.recursion.data();
  // Each order delays the backward predictor by a sample, so its start moves one place down.
  double* backward = forward + 2 * stride;
  forward[0] = backward[0] = 1;
  filters.rows[0] = filters.columns[0] = 1;
  filters.inverse_errors[0] = static_cast<float>(1 / error);

  for (std::size_t order = 1; order < length; ++order) {
    const double reflection = -Correlate(backward, lags + 1, order) / error;
    error *= 1 - reflection * reflection;
    if (!(error > kSmallestError * lags[0])) return order;
    filters.inverse_errors[order] = static_cast<float>(1 / error);

    --backward;
    float* const row = &filters.rows[order * stride];
    Reflect(reflection, order, forward, backward, row);
    float* const column = &filters.columns[order];
    for (std::size_t i = 0; i <= order; ++i) column[i * stride] = row[i];
  }
  return length;
}

// Two vectors of weights * matrix, over the rows in [begin, end), for each row of a batch. The rows
// share each load, since the matrix of a long run outgrows the first cache.
HWY_INLINE void MultiplyBatch(const float* matrix, const float* weights, std::size_t begin,
                              std::size_t end, std::size_t stride, float* products) {
  static_assert(kBatch == 4);
  const Floats tag;
  const std::size_t lanes = hn::Lanes(tag);
  // NOLINTNEXTLINE(readability-isolate-declaration): scalable vectors cannot form an array.
  auto a0 = hn::Zero(tag), a1 = a0, b0 = a0, b1 = a0, c0 = a0, c1 = a0, d0 = a0, d1 = a0;
  for (std::size_t row = begin; row < end; ++row) {
    const auto left = hn::LoadU(tag, matrix + row * stride);
    const auto right = hn::LoadU(tag, matrix + row * stride + lanes);
    const auto add = [&](std::size_t member, auto& sum0, auto& sum1) HWY_ATTR {
      const auto weight = hn::Set(tag, weights[member * stride + row]);
      sum0 = hn::MulAdd(weight, left, sum0);
      sum1 = hn::MulAdd(weight, right, sum1);
    };
    add(0, a0, a1);
    add(1, b0, b1);
    add(2, c0, c1);
    add(3, d0, d1);
  }
  const auto store = [&](std::size_t member, auto sum0, auto sum1) HWY_ATTR {
    hn::StoreU(sum0, tag, products + member * stride);
    hn::StoreU(sum1, tag, products + member * stride + lanes);
  };
  store(0, a0, a1);
  store(1, b0, b1);
  store(2, c0, c1);
  store(3, d0, d1);
}

HWY_INLINE hn::Mask<Floats> Within(const Piece& piece, std::size_t at) {
  return hn::FirstN(Floats(), std::max(piece.length, at) - at);
}

double SolveToeplitz(Filters& filters, std::span<const Piece> batch, const float* right_sides,
                     float* solutions) {
  const Floats tag;
  const std::size_t lanes = hn::Lanes(tag);
  const std::size_t stride = filters.stride;
  const std::size_t longest = batch.front().length;
  float* const values = filters.scratch.data();
  float* const whitened = values + kBatch * stride;
  for (std::size_t member = 0; member < batch.size(); ++member) {
    const Piece& piece = batch[member];
    for (std::size_t at = 0; at < longest; at += lanes) {
      const auto value = hn::LoadU(tag, right_sides + piece.begin + std::min(at, piece.length));
      hn::StoreU(hn::IfThenElseZero(Within(piece, at), value), tag, values + member * stride + at);
    }
  }
  for (std::size_t at = 0; at < longest; at += 2 * lanes) {
    MultiplyBatch(&filters.columns[at], values, 0, std::min(at + 2 * lanes, longest), stride,
                  whitened + at);
  }
  auto product = hn::Zero(tag);
  for (std::size_t member = 0; member < batch.size(); ++member) {
    const Piece& piece = batch[member];
    for (std::size_t at = 0; at < longest; at += lanes) {
      float* const sums = whitened + member * stride + at;
      const auto sum = hn::IfThenElseZero(Within(piece, at), hn::LoadU(tag, sums));
      const auto value = hn::Mul(hn::Mul(sum, hn::LoadU(tag, &filters.inverse_errors[at])),
                                 hn::Set(tag, piece.scale));
      product = hn::MulAdd(sum, value, product);
      hn::StoreU(value, tag, sums);
    }
  }
  for (std::size_t at = 0; at < longest; at += 2 * lanes) {
    MultiplyBatch(&filters.rows[at], whitened, at, longest, stride, values + at);
  }
  for (std::size_t member = 0; member < batch.size(); ++member) {
    const Piece& piece = batch[member];
    for (std::size_t at = 0; at < piece.length; at += lanes) {
      float* const solution = solutions + piece.begin + at;
      const auto value = hn::LoadU(tag, values + member * stride + at);
      hn::StoreU(hn::IfThenElse(Within(piece, at), value, hn::LoadU(tag, solution)), tag, solution);
    }
  }
  return hn::GetLane(hn::SumOfLanes(tag, product));
}

}  // namespace HWY_NAMESPACE
}  // namespace fsedeclip
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

RunPreconditioner::RunPreconditioner(std::size_t longest_run) {
  // Whole pairs of vectors, and then an odd number of cache lines, so that the rows do not all
  // share a few cache sets.
  filters_.stride = (2 * ((longest_run - 1) / (2 * kMostLanes) + 1) + 1) * kMostLanes;
  filters_.rows.resize(filters_.stride * longest_run);
  filters_.columns.resize(filters_.stride * longest_run);
  filters_.inverse_errors.resize(filters_.stride);
  filters_.scratch.resize(2 * kBatch * filters_.stride);
  filters_.recursion.resize(2 * filters_.stride + kMostLanes);
}

HWY_EXPORT(FactorToeplitz);
std::size_t RunPreconditioner::Factor(const double* lags, std::size_t length) {
  return HWY_DYNAMIC_DISPATCH(FactorToeplitz)(filters_, lags, length);
}

HWY_EXPORT(SolveToeplitz);
double RunPreconditioner::Solve(std::span<const Piece> pieces, const float* right_sides,
                                float* solutions) {
  assert(std::ranges::is_sorted(pieces, std::greater(), &Piece::length));
  double product = 0;
  while (!pieces.empty() && pieces.front().length > 1) {
    const std::span<const Piece> batch = pieces.first(std::min(kBatch, pieces.size()));
    product += HWY_DYNAMIC_DISPATCH(SolveToeplitz)(filters_, batch, right_sides, solutions);
    pieces = pieces.subspan(batch.size());
  }
  for (const Piece& single : pieces) {  // Spares a block of scattered samples most of its cost.
    solutions[single.begin] = single.scale * filters_.inverse_errors[0] * right_sides[single.begin];
    product += solutions[single.begin] * right_sides[single.begin];
  }
  return product;
}

double RunPreconditioner::MiddleOfInverse(std::size_t length) const {
  const float* const taps = filters_.columns.data() + length / 2 * filters_.stride;
  double sum = 0;
  for (std::size_t order = length / 2; order < length; ++order) {
    sum += taps[order] * taps[order] * filters_.inverse_errors[order];
  }
  return sum;
}

}  // namespace fsedeclip
#endif
