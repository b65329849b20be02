// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <span>

#include "core/aligned_vector.h"
#include "solve/constrained/block_shape.h"
#include "solve/constrained/lag_transform.h"
#include "solve/constrained/packed_filter.h"

namespace fsedeclip {

// What a block is likely to be: an excitation that passed through a filter.
//
// The filter is the minimum-phase one with the block's own spectrum, and undoing it gives the
// excitation e. A block costs the sum of weight[n] * e[n]^2. The weights are low where e is large,
// so that a glottal pulse or a drum stroke stays where it is instead of leaking into a clipped
// peak beside it. One for each thread; only the constructor allocates.
class SignalModel {
 public:
  SignalModel(int rate_hz, std::size_t largest_block, std::size_t most_lags);

  // Fits the model to `block`, with `floor` relative to the strongest bin, and writes the gradient
  // of the block's cost. The shape is used until the next call.
  void Fit(const BlockShape& shape, const float* block, float floor, bool is_phase_coarse,
           float* gradient);

  // Returns the cost of `direction` and keeps its excitation for Gradient(), which may follow once.
  double Cost(const float* direction);
  void Gradient(float* gradient);

  // The start of the first row of the cost's matrix, were all weights 1. Lasts until the next call.
  const double* Lags(std::size_t count);

  [[nodiscard]] std::span<const float> weights() const { return weights_; }
  // The mean cost of one sample in the middle of the window.
  [[nodiscard]] double sample_cost() const { return sample_cost_; }

 private:
  void FitFilter(float floor, const MinimumPhase& minimum_phase);
  void FitWeights();
  void Excite();

  const BlockShape* shape_ = nullptr;
  std::size_t blur_frames_;
  std::size_t margin_;  // Before the data in the two scratch arrays, for kernels that read back.
  Response response_;
  PackedFilter whitening_;
  AlignedVector<float> penalty_;
  AlignedVector<float> weights_;
  AlignedVector<float> excitation_;
  AlignedVector<float> packed_;
  AlignedVector<float> first_scratch_;
  AlignedVector<float> second_scratch_;
  LagTransform lag_transform_;
  double sample_cost_ = 0;
};

}  // namespace fsedeclip
