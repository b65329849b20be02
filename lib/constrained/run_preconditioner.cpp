// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/run_preconditioner.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "constrained/run_preconditioner.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::CappedTag<double, RunPreconditioner::kMostLanes>;
using Filters = RunPreconditioner::Filters;

std::size_t FactorToeplitz(Filters& filters, const double* lags, std::size_t length) {
  // Below this share of the diagonal, a prediction error is mostly rounding.
  constexpr double kSmallestError = 1e-14;
  const Doubles tag;
  const std::size_t lanes = hn::Lanes(tag);
  double* const forward = filters.scratch.data();
  std::fill_n(forward, length + lanes, 0.0);
  forward[0] = 1;
  double* backward = filters.rows.data() + filters.stride;
  backward[0] = 1;
  filters.columns[0] = 1;
  double error = lags[0];
  if (!(error > 0)) return 0;
  filters.inverse_errors[0] = 1 / error;

  for (std::size_t order = 1; order < length; ++order) {
    auto sum = hn::Zero(tag);
    for (std::size_t i = 0; i < order; i += lanes) {
      sum = hn::MulAdd(hn::LoadU(tag, backward + i), hn::LoadU(tag, lags + 1 + i), sum);
    }
    const double reflection =
        -hn::GetLane(hn::SumOfLanes(tag, sum)) * filters.inverse_errors[order - 1];
    error *= 1 - reflection * reflection;
    if (!(error > kSmallestError * lags[0])) return order;
    filters.inverse_errors[order] = 1 / error;

    // Reading from one before the row shifts it; that value is the zero ending the row above.
    const double* const shifted = backward - 1;
    backward += filters.stride;
    const auto factor = hn::Set(tag, reflection);
    for (std::size_t i = 0; i <= order; i += lanes) {
      const auto old_forward = hn::LoadU(tag, forward + i);
      const auto old_backward = hn::LoadU(tag, shifted + i);
      hn::StoreU(hn::MulAdd(factor, old_backward, old_forward), tag, forward + i);
      hn::StoreU(hn::MulAdd(factor, old_forward, old_backward), tag, backward + i);
    }
    for (std::size_t i = 0; i <= order; ++i)
      filters.columns[i * filters.stride + order] = backward[i];
  }
  return length;
}

// The sum of weights[row] * matrix[row][column...] over the rows in [begin, end).
HWY_INLINE hn::Vec<Doubles> WeightedRows(const double* column, std::size_t stride,
                                         const double* weights, std::size_t begin,
                                         std::size_t end) {
  const Doubles tag;
  const auto add_row = [&](std::size_t row, hn::Vec<Doubles> sum) HWY_ATTR {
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

double SolveToeplitz(Filters& filters, const float* right_side, std::size_t length, double scale,
                     float* solution) {
  const Doubles tag;
  const std::size_t lanes = hn::Lanes(tag);
  const std::size_t stride = filters.stride;
  double* const precise = filters.scratch.data();
  double* const whitened = precise + stride;
  std::copy_n(right_side, length, precise);
  auto product = hn::Zero(tag);
  for (std::size_t at = 0; at < length; at += lanes) {
    const auto sum =
        WeightedRows(filters.columns.data() + at, stride, precise, 0, std::min(at + lanes, length));
    const auto gain = hn::Set(tag, scale) * hn::LoadU(tag, filters.inverse_errors.data() + at);
    const auto value = hn::IfThenElseZero(hn::FirstN(tag, length - at), sum * gain);
    product += hn::IfThenElseZero(hn::FirstN(tag, length - at), sum * value);
    hn::StoreU(value, tag, whitened + at);
  }
  for (std::size_t at = 0; at < length; at += lanes) {
    hn::StoreU(WeightedRows(filters.rows.data() + stride + at, stride, whitened, at, length), tag,
               precise + at);
  }
  for (std::size_t i = 0; i < length; ++i) solution[i] = static_cast<float>(precise[i]);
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
  filters_.rows.resize(filters_.stride * (longest_run + 1));
  filters_.columns.resize(filters_.stride * longest_run);
  filters_.inverse_errors.resize(filters_.stride);
  filters_.scratch.resize(2 * filters_.stride);
}

HWY_EXPORT(FactorToeplitz);
std::size_t RunPreconditioner::Factor(const double* lags, std::size_t length) {
  return HWY_DYNAMIC_DISPATCH(FactorToeplitz)(filters_, lags, length);
}

HWY_EXPORT(SolveToeplitz);
double RunPreconditioner::Solve(const float* right_side, std::size_t length, double scale,
                                float* solution) {
  return HWY_DYNAMIC_DISPATCH(SolveToeplitz)(filters_, right_side, length, scale, solution);
}

double RunPreconditioner::MiddleOfInverse(std::size_t length) const {
  const double* const taps = filters_.columns.data() + length / 2 * filters_.stride;
  double sum = 0;
  for (std::size_t order = length / 2; order < length; ++order) {
    sum += taps[order] * taps[order] * filters_.inverse_errors[order];
  }
  return sum;
}

}  // namespace fsedeclip
#endif
