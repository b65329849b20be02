// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/run_preconditioner.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "constrained/run_preconditioner.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, RunPreconditioner::kMostLanes>;
using Filters = RunPreconditioner::Filters;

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

// The sum of weights[row] * matrix[row][column...] over the rows in [begin, end).
HWY_INLINE hn::Vec<Floats> WeightedRows(const float* column, std::size_t stride,
                                        const float* weights, std::size_t begin, std::size_t end) {
  const Floats tag;
  const auto add_row = [&](std::size_t row, hn::Vec<Floats> sum) HWY_ATTR {
    return hn::MulAdd(hn::Set(tag, weights[row]), hn::LoadU(tag, column + row * stride), sum);
  };
  // Four sums hide the latency of the multiply-add.
  auto first = hn::Zero(tag);
  auto second = first;
  auto third = first;
  auto fourth = first;
  for (; begin + 4 <= end; begin += 4) {
    first = add_row(begin, first);
    second = add_row(begin + 1, second);
    third = add_row(begin + 2, third);
    fourth = add_row(begin + 3, fourth);
  }
  for (; begin < end; ++begin) first = add_row(begin, first);
  return hn::Add(hn::Add(first, second), hn::Add(third, fourth));
}

double SolveToeplitz(Filters& filters, const float* right_side, std::size_t length, float scale,
                     float* solution) {
  const Floats tag;
  const std::size_t lanes = hn::Lanes(tag);
  const std::size_t stride = filters.stride;
  float* const whitened = filters.scratch.data();
  auto product = hn::Zero(tag);
  for (std::size_t at = 0; at < length; at += lanes) {
    const auto sum = hn::IfThenElseZero(
        hn::FirstN(tag, length - at),
        WeightedRows(&filters.columns[at], stride, right_side, 0, std::min(at + lanes, length)));
    const auto value =
        hn::Mul(hn::Mul(sum, hn::LoadU(tag, &filters.inverse_errors[at])), hn::Set(tag, scale));
    product = hn::MulAdd(sum, value, product);
    hn::StoreU(value, tag, whitened + at);
  }
  for (std::size_t at = 0; at < length; at += lanes) {
    hn::StoreU(WeightedRows(&filters.rows[at], stride, whitened, at, length), tag, solution + at);
  }
  return hn::GetLane(hn::SumOfLanes(tag, product));
}

}  // namespace HWY_NAMESPACE
}  // namespace fsedeclip
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

RunPreconditioner::RunPreconditioner(std::size_t longest_run) {
  // An odd number of cache lines, so that the rows do not all share a few cache sets.
  filters_.stride = ((longest_run / kMostLanes + 1) | 1U) * kMostLanes;
  filters_.rows.resize(filters_.stride * longest_run);
  filters_.columns.resize(filters_.stride * longest_run);
  filters_.inverse_errors.resize(filters_.stride);
  filters_.scratch.resize(filters_.stride);
  filters_.recursion.resize(2 * filters_.stride + kMostLanes);
}

HWY_EXPORT(FactorToeplitz);
std::size_t RunPreconditioner::Factor(const double* lags, std::size_t length) {
  return HWY_DYNAMIC_DISPATCH(FactorToeplitz)(filters_, lags, length);
}

HWY_EXPORT(SolveToeplitz);
double RunPreconditioner::Solve(const float* right_side, std::size_t length, float scale,
                                float* solution) {
  if (length == 1) {  // Spares a block of scattered samples most of its cost.
    solution[0] = scale * filters_.inverse_errors[0] * right_side[0];
    return solution[0] * right_side[0];
  }
  return HWY_DYNAMIC_DISPATCH(SolveToeplitz)(filters_, right_side, length, scale, solution);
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
