// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/block_solver.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

constexpr int kRounds = 10;
constexpr int kSteps = 12;
constexpr std::size_t kPiece = 128;

}  // namespace

BlockSolver::BlockSolver(const BlockShape& shape) : preconditioner_(kPiece) {
  const std::size_t size = 2 * shape.half + kSpectrumPadding;
  for (auto* values : {&block_, &packed_, &image_, &scattered_, &power_, &past_, &penalty_}) {
    values->resize(size);
  }
  for (auto* values : {&precise_packed_, &lags_, &residual_, &direction_, &smoothed_}) {
    values->resize(size);
  }
  lost_.reserve(size);
  free_.reserve(size);
  pieces_.reserve(size);
}

void BlockSolver::Load(const BlockShape& shape, const Channel& channel, Frame begin) {
  const float* const estimate = channel.estimate.At(begin);
  for (Frame i = 0; i < shape.frames; ++i) block_[i] = shape.window[i] * estimate[i];
  shape.fft.Forward(block_.data(), packed_.data());
}

void BlockSolver::Solve(const BlockShape& shape, const Channel& channel, Frame begin,
                        Frame past_begin) {
  const std::size_t half = shape.half;
  lost_.clear();
  channel.ForEachRun(begin, begin + shape.frames, [&](Frame run_begin, Frame run_end) {
    const Mark mark = channel.marks[run_begin];
    if (!IsLost(mark)) return;
    const float side = mark == Mark::kNotFinite ? 0.0F : mark == Mark::kClippedHigh ? 1.0F : -1.0F;
    for (Frame frame = run_begin; frame < run_end; ++frame) {
      const auto index = static_cast<int>(frame - begin);
      lost_.push_back({index, side, channel.bounds[frame] * shape.window[index]});
    }
  });
  Load(shape, channel, past_begin);
  PackedPower(shape.twiddles, packed_.data(), past_.data());
  Load(shape, channel, begin);

  float floor = 1e-3F;
  for (int round = 0; round < kRounds; ++round, floor *= 0.2154F) {
    if (round > 0) shape.fft.Forward(block_.data(), packed_.data());
    float* const power = power_.data() + 2;
    PackedPower(shape.twiddles, packed_.data(), power);
    for (std::size_t k = 0; k <= half; ++k) power[k] = 0.7F * power[k] + 0.3F * past_[k];
    power_[1] = power[1];
    power_[0] = power[2];
    power[half + 1] = power[half - 1];
    power[half + 2] = power[half - 2];
    for (std::size_t k = 0; k <= half; ++k) {
      penalty_[k] = power_[k] + power_[k + 4] + 3 * (power_[k + 1] + power_[k + 3]) + 4 * power[k];
    }
    const float scale = 1 / (*std::max_element(&penalty_[0], &penalty_[half + 1]) + 1e-30F);
    for (std::size_t k = 0; k <= half; ++k) {
      penalty_[k] = 1 / (penalty_[k] * scale + floor * shape.floor[k]);
    }
    FilterPacked(shape.twiddles, penalty_.data(), packed_.data());
    shape.fft.Inverse(packed_.data(), image_.data());
    free_.clear();
    for (const Lost& lost : lost_) {
      if (round == 0 || lost.side * image_[lost.index] <= 0 ||
          lost.side * (block_[lost.index] - lost.bound) > 0) {
        free_.push_back(lost.index);
      }
    }
    if (!free_.empty()) Minimise(shape);
    for (const Lost& lost : lost_) {
      if (lost.side * (block_[lost.index] - lost.bound) < 0) block_[lost.index] = lost.bound;
    }
  }
}

double BlockSolver::Precondition(std::size_t count) {
  for (const Piece& piece : pieces_) {
    preconditioner_.Solve(&residual_[piece.offset], piece.length, &smoothed_[piece.offset]);
  }
  double energy = 0;
  for (std::size_t i = 0; i < count; ++i) energy += residual_[i] * smoothed_[i];
  return energy;
}

void BlockSolver::Minimise(const BlockShape& shape) {
  const std::size_t count = free_.size();
  const auto split = [&](std::size_t limit) {
    pieces_.clear();
    std::size_t longest = 0;
    for (std::size_t i = 0; i < count; ++i) {
      if (i == 0 || free_[i] != free_[i - 1] + 1 || pieces_.back().length == limit) {
        pieces_.push_back({static_cast<std::size_t>(free_[i]), i, 0});
      }
      longest = std::max(longest, ++pieces_.back().length);
    }
    return longest;
  };
  PackGains(shape.precise_twiddles, penalty_.data(), precise_packed_.data());
  shape.precise_fft.Inverse(precise_packed_.data(), lags_.data());
  const std::size_t longest = split(kPiece);
  const std::size_t usable = preconditioner_.Factor(lags_.data(), longest);
  if (usable == 0) return;
  if (usable < longest) split(usable);

  for (std::size_t i = 0; i < count; ++i) residual_[i] = -image_[free_[i]];
  double energy = Precondition(count);
  const double enough = 1e-3 * energy + 1e-60;
  std::copy_n(smoothed_.begin(), count, direction_.begin());
  for (int step = 0; step < kSteps && energy > enough; ++step) {
    for (std::size_t i = 0; i < count; ++i)
      scattered_[free_[i]] = static_cast<float>(direction_[i]);
    shape.fft.Forward(scattered_.data(), packed_.data());
    FilterPacked(shape.twiddles, penalty_.data(), packed_.data());
    shape.fft.Inverse(packed_.data(), image_.data());
    double curvature = 0;
    for (std::size_t i = 0; i < count; ++i) curvature += direction_[i] * image_[free_[i]];
    if (!(curvature > 0)) break;
    const double length = energy / curvature;
    for (std::size_t i = 0; i < count; ++i) {
      block_[free_[i]] += static_cast<float>(length * direction_[i]);
      residual_[i] -= length * image_[free_[i]];
    }
    const double before = energy;
    energy = Precondition(count);
    for (std::size_t i = 0; i < count; ++i) {
      direction_[i] = smoothed_[i] + energy / before * direction_[i];
    }
  }
  for (const int index : free_) scattered_[index] = 0;
}

}  // namespace fsedeclip
