// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/block_solver.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "solve/constrained/vector_kernels.h"

namespace fsedeclip {
namespace {

// The preconditioner's work for each sample grows with the length of its piece. Longer pieces than
// this gain little, and they shorten further to keep the mean over the block within the second.
constexpr std::size_t kLongestPiece = 128;
constexpr std::size_t kMeanPiece = 64;
// A step seldom leaves more than this share of what there was to gain. If that would do, the two
// transforms which could confirm it are spared.
constexpr double kUsualRemainder = 0.5;

void EnforceBounds(std::span<const LostRun> runs, const float* bounds, float* block) {
  for (const LostRun& run : runs) {
    for (std::size_t i = run.begin; i < run.end; ++i) {
      block[i] = run.side * (block[i] - bounds[i]) < 0 ? bounds[i] : block[i];
    }
  }
}

}  // namespace

BlockSolver::BlockSolver(int rate_hz, std::size_t largest_block)
    : model_(rate_hz, largest_block, kLongestPiece),
      preconditioner_(kLongestPiece),
      shortfalls_(largest_block),
      gradient_(largest_block + RunPreconditioner::kMostLanes),
      preconditioned_(largest_block + RunPreconditioner::kMostLanes),
      direction_(largest_block),
      gradient_change_(largest_block) {
  pieces_.reserve(largest_block);
  chunks_.reserve(largest_block / kChunkValues);
}

bool BlockSolver::Solve(const BlockShape& shape, std::span<const LostRun> runs, const float* bounds,
                        const Effort& effort, int first_round, int end_round, float* block) {
  std::size_t longest_run = 0;
  std::size_t lost = 1;
  double weighted_runs = 0;
  chunks_.clear();
  for (const LostRun& run : runs) {
    for (std::size_t at = run.begin - run.begin % kChunkValues; at < run.end; at += kChunkValues) {
      if (chunks_.empty() || chunks_.back() != at) chunks_.push_back(at);
    }
    longest_run = std::max(longest_run, run.end - run.begin);
    lost += run.end - run.begin;
    weighted_runs += shape.blend[(run.begin + run.end) / 2];
  }
  const std::size_t longest_piece =
      std::min({longest_run, kLongestPiece, kMeanPiece * shape.size / lost});

  for (int round = first_round; round < end_round; ++round) {
    // A high floor first finds the strong partials; the weak ones join as it falls.
    const float progress = static_cast<float>(round) / static_cast<float>(effort.rounds - 1);
    const float floor =
        effort.first_floor * std::pow(effort.last_floor / effort.first_floor, progress);
    model_.Fit(shape, block, floor, gradient_.data());
    factored_length_ = preconditioner_.Factor(model_.Lags(longest_piece), longest_piece);
    if (factored_length_ == 0) return false;

    ChoosePieces(runs, bounds, block, round == 0);
    if (round + 1 == effort.rounds) NoteShortfalls(runs, bounds, block);
    const double tolerance = effort.tolerance_per_run * weighted_runs * model_.sample_cost();
    if (!Descend(shape.size, effort, tolerance, block)) return false;
    EnforceBounds(runs, bounds, block);
  }
  return true;
}

float BlockSolver::Uncertainty(std::size_t length) const {
  const double variance =
      model_.sample_cost() * preconditioner_.MiddleOfInverse(std::min(length, factored_length_));
  return static_cast<float>(std::sqrt(variance));
}

// A sample that rests on its bound stays there unless the gradient pulls it away.
void BlockSolver::ChoosePieces(std::span<const LostRun> runs, const float* bounds,
                               const float* block, bool all_free) {
  pieces_.clear();
  for (const LostRun& run : runs) {
    std::size_t begin = run.begin;
    for (std::size_t i = run.begin; i < run.end && !all_free; ++i) {
      if (block[i] == bounds[i] && run.side * gradient_[i] > 0) {
        AddPieces(begin, i);
        begin = i + 1;
      }
    }
    AddPieces(begin, run.end);
  }
  std::ranges::sort(pieces_, std::greater(), &Piece::length);
}

// A step of Newton's method for each sample on its own.
void BlockSolver::NoteShortfalls(std::span<const LostRun> runs, const float* bounds,
                                 const float* block) {
  const auto inverse = static_cast<float>(preconditioner_.MiddleOfInverse(1));
  for (const LostRun& run : runs) {
    for (std::size_t i = run.begin; i < run.end; ++i) {
      const float push = block[i] == bounds[i] ? std::max(run.side * gradient_[i], 0.0F) : 0;
      shortfalls_[i] = push * inverse / model_.weights()[i];
    }
  }
}

void BlockSolver::AddPieces(std::size_t begin, std::size_t end) {
  while (begin < end) {
    const std::size_t count = (end - begin + factored_length_ - 1) / factored_length_;
    const std::size_t length = (end - begin) / count;
    const std::span<const float> weights = model_.weights().subspan(begin, length);
    const float total_weight = std::reduce(weights.begin(), weights.end());
    pieces_.push_back({begin, length, static_cast<float>(length) / total_weight});
    begin += length;
  }
}

// Preconditioned conjugate gradients over the pieces.
bool BlockSolver::Descend(std::size_t size, const Effort& effort, double tolerance, float* block) {
  const auto precondition = [this] {
    return preconditioner_.Solve(pieces_, gradient_.data(), preconditioned_.data());
  };
  std::fill_n(preconditioned_.begin(), size, 0.0F);
  double to_gain = precondition();
  const double enough = effort.relative_tolerance * to_gain + tolerance;
  std::copy_n(preconditioned_.begin(), size, direction_.begin());
  for (int step = 1; to_gain > enough; ++step) {
    const auto length = static_cast<float>(-to_gain / model_.Cost(direction_.data()));
    if (!std::isfinite(length)) return false;
    AddScaledIn(chunks_, block, direction_.data(), length, block);
    if (step == effort.steps_per_round || kUsualRemainder * to_gain < enough) break;

    model_.Gradient(gradient_change_.data());
    AddScaledIn(chunks_, gradient_.data(), gradient_change_.data(), length, gradient_.data());
    const double before = std::exchange(to_gain, precondition());
    AddScaledIn(chunks_, preconditioned_.data(), direction_.data(),
                static_cast<float>(to_gain / before), direction_.data());
  }
  return std::isfinite(to_gain);
}

}  // namespace fsedeclip
