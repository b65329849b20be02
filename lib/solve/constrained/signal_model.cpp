// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/signal_model.h"

#include <algorithm>
#include <utility>

#include "solve/constrained/model_kernels.h"
#include "solve/constrained/vector_kernels.h"

namespace fsedeclip {
namespace {

// The excitation's energy is averaged over about this much on each side: a glottal closure.
constexpr double kBlurMs = 0.2;
constexpr Frame kLeastBlurFrames = 4;  // Fewer give too noisy an average at low rates.
// The weight halves where the excitation has this share of its mean energy.
constexpr float kWeightKnee = 0.7F;
// No sample is ignored altogether, which also keeps the system well conditioned.
constexpr float kLeastWeight = 0.05F;
// Stands in for the power of digital silence.
constexpr float kTiny = 1e-20F;
constexpr std::size_t kCacheLineFloats = 16;

}  // namespace

SignalModel::SignalModel(int rate_hz, std::size_t largest_block, std::size_t most_lags)
    : blur_frames_(std::max(FramesIn(kBlurMs, rate_hz), kLeastBlurFrames)),
      margin_((blur_frames_ / kCacheLineFloats + 1) * kCacheLineFloats),
      response_(largest_block / 2),
      whitening_(largest_block / 2),
      penalty_(largest_block / 2 + kSpectrumPadding),
      weights_(largest_block),
      excitation_(largest_block + kSpectrumPadding),
      packed_(largest_block + kSpectrumPadding),
      first_scratch_(largest_block + 2 * margin_ + kSpectrumPadding),
      second_scratch_(first_scratch_.size()),
      lag_transform_(largest_block / 2, most_lags) {}

void SignalModel::Fit(const BlockShape& shape, const float* block, float floor,
                      bool is_phase_coarse, float* gradient) {
  shape_ = &shape;
  shape.fft.Forward(block, packed_.data());
  FitFilter(floor, is_phase_coarse ? shape.coarse_phase : shape.fine_phase);
  Excite();
  FitWeights();
  sample_cost_ = Weigh(weights_.data(), shape.size, excitation_.data()) / shape.window_energy;
  Gradient(gradient);
}

void SignalModel::FitFilter(float floor, const MinimumPhase& minimum_phase) {
  const BlockShape& shape = *shape_;
  float* const first = first_scratch_.data() + margin_;
  float* const second = second_scratch_.data() + margin_;
  PackedPower(shape.twiddles, packed_.data(), first);
  const float largest = SmoothSpectrum(first, shape.smoothing, shape.half, penalty_.data());
  MakePenalty(1 / (largest + kTiny), shape.floor.data(), floor, shape.half, penalty_.data());
  const float* const phase = minimum_phase.Find(penalty_.data(), first, second);
  // This scale offsets the gain of the FFTs, so that the cost's matrix is that of Lags().
  MakeResponse(penalty_.data(), 1 / static_cast<float>(8 * shape.half), phase, shape.half,
               response_);
  whitening_.Set(shape.twiddles, response_);
}

void SignalModel::FitWeights() {
  const std::size_t size = shape_->size;
  float* energy = first_scratch_.data() + margin_;
  float* spare = second_scratch_.data() + margin_;
  const float total = Square(excitation_.data(), size, energy);
  for (float* values : {energy, spare}) {
    std::fill_n(values - margin_, margin_, 0.0F);
    std::fill_n(values + size, margin_, 0.0F);
  }
  for (std::size_t reach = blur_frames_; reach > 0; reach /= 2) {
    Blur(energy, reach, size, spare);
    std::swap(energy, spare);
  }
  MakeWeights(energy,
              {.least = kLeastWeight,
               .top = kWeightKnee + 1,
               .offset = kWeightKnee,
               .scale = shape_->window_energy / (total + kTiny)},
              size, weights_.data());
}

void SignalModel::Excite() {
  whitening_.Apply(Time::kForwards, packed_.data());
  shape_->fft.Inverse(packed_.data(), excitation_.data());
}

double SignalModel::Cost(const float* direction) {
  shape_->fft.Forward(direction, packed_.data());
  Excite();
  return Weigh(weights_.data(), shape_->size, excitation_.data());
}

void SignalModel::Gradient(float* gradient) {
  shape_->fft.Forward(excitation_.data(), packed_.data());
  whitening_.Apply(Time::kBackwards, packed_.data());
  shape_->fft.Inverse(packed_.data(), gradient);
}

const double* SignalModel::Lags(std::size_t count) {
  return lag_transform_.Transform(penalty_.data(), shape_->bin_cosines, count);
}

}  // namespace fsedeclip
