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
// The rounds before the last only prepare a better model, so their tolerance is wider: by once
// more for so many samples of the mean run, up to a limit. Short runs need every step.
constexpr double kSamplesPerSlack = 5;
constexpr double kMostSlack = 8;
// Finding the length of a step takes two transforms, and the last one gains too little for that.
// It gets the mean of the length before and of this, which is usual.
constexpr float kUsualStepLength = 0.6F;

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
      gradient_change_(largest_block),
      round_change_(largest_block) {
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
  const double mean_run = static_cast<double>(lost) / static_cast<double>(runs.size());
  const double slack = std::min(1 + mean_run / kSamplesPerSlack, kMostSlack);

  for (int round = first_round; round < end_round; ++round) {
    // A high floor first finds the strong partials; the weak ones join as it falls.
    const float progress = static_cast<float>(round) / static_cast<float>(effort.rounds - 1);
    const float floor =
        effort.first_floor * std::pow(effort.last_floor / effort.first_floor, progress);
    model_.Fit(shape, block, floor, effort.is_phase_coarse, gradient_.data());
    factored_length_ = preconditioner_.Factor(model_.Lags(longest_piece), longest_piece);
    if (factored_length_ == 0) return false;

    ChoosePieces(runs, bounds, block, round == 0);
    const bool is_last = round + 1 == effort.rounds;
    if (is_last) NoteShortfalls(runs, bounds, block);
    const double tolerance = effort.tolerance_per_run * weighted_runs * model_.sample_cost();
    if (!Descend(shape.size, effort, is_last ? tolerance : slack * tolerance)) return false;
    const float further = round == 0 ? 0 : effort.over_relaxation / (is_last ? 2.0F : 1.0F);
    AddScaledIn(chunks_, block, round_change_.data(), 1 + further, block);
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
  const auto singles =
      std::partition(pieces_.begin(), pieces_.end(), [](Piece one) { return one.length > 1; });
  std::ranges::sort(pieces_.begin(), singles, std::greater(), &Piece::length);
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
    std::size_t length = end - begin;
    if (length > factored_length_) length /= (length + factored_length_ - 1) / factored_length_;
    const std::span<const float> weights = model_.weights().subspan(begin, length);
    const float total_weight = std::reduce(weights.begin(), weights.end());
    pieces_.push_back({begin, length, static_cast<float>(length) / total_weight});
    begin += length;
  }
}

// Preconditioned conjugate gradients over the pieces. Their steps add up in `round_change_`.
bool BlockSolver::Descend(std::size_t size, const Effort& effort, double tolerance) {
  const auto precondition = [this] {
    return preconditioner_.Solve(pieces_, gradient_.data(), preconditioned_.data());
  };
  const auto move = [this](float length) {
    AddScaledIn(chunks_, round_change_.data(), direction_.data(), -length, round_change_.data());
  };
  std::fill_n(preconditioned_.begin(), size, 0.0F);
  for (const std::size_t at : chunks_) std::fill_n(&round_change_[at], kChunkValues, 0.0F);
  double to_gain = precondition();
  if (to_gain <= 0) return true;
  const double enough = effort.relative_tolerance * to_gain + tolerance;
  std::copy_n(preconditioned_.begin(), size, direction_.begin());
  float length = 0;
  for (int step = 1; step == 1 || (step < effort.steps_per_round && to_gain > enough); ++step) {
    length = static_cast<float>(to_gain / model_.Cost(direction_.data()));
    if (!std::isfinite(length)) return false;
    move(length);
    model_.Gradient(gradient_change_.data());
    AddScaledIn(chunks_, gradient_.data(), gradient_change_.data(), -length, gradient_.data());
    const double before = std::exchange(to_gain, precondition());
    AddScaledIn(chunks_, preconditioned_.data(), direction_.data(),
                static_cast<float>(to_gain / before), direction_.data());
  }
  move(std::midpoint(length, kUsualStepLength));
  return std::isfinite(to_gain);
}

}  // namespace fsedeclip
