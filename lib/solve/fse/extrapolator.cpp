// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/fse/extrapolator.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// A fit 30 dB above all the input around it has run away: FSE never restores that much.
constexpr float kRunawayFactor = 32;

}  // namespace

Extrapolator::Scratch::Scratch(const FseParameters& parameters)
    : weights(AnySizeFft::BufferFloats(parameters.fft_size)),
      weighted_samples(weights.size()),
      transformed(weights.size()),
      window(parameters.fft_size),
      residual(parameters.fft_size) {}

Extrapolator::Extrapolator(const FseParameters& parameters)
    : parameters_(parameters), decay_(parameters.support + 1), fft_(parameters.fft_size) {
  for (int distance = 0; distance <= parameters.support; ++distance) {
    decay_[distance] = static_cast<float>(std::pow(parameters.rho, distance));
  }
}

double Extrapolator::WeightAround(const Channel& channel, Frame centre, Frame audio_end) const {
  const Support support = SupportOf(centre, audio_end);
  double sum = 0;
  for (Frame frame = support.begin; frame < support.end; ++frame) {
    sum += Trust(channel, frame) * decay_[std::abs(frame - centre)];
  }
  return sum;
}

std::optional<float> Extrapolator::Estimate(const Channel& channel, Frame centre, Frame audio_end,
                                            Scratch& scratch) const {
  std::ranges::fill(scratch.weights, 0.0F);
  std::ranges::fill(scratch.weighted_samples, 0.0F);
  const Support support = SupportOf(centre, audio_end);
  float input_peak = 0;
  for (Frame frame = support.begin; frame < support.end; ++frame) {
    // The centre goes to index 0, where every basis function is 1.
    const Frame offset = frame - centre;
    const Frame index = 2 * (offset < 0 ? offset + parameters_.fft_size : offset);
    const float weight = Trust(channel, frame) * decay_[std::abs(offset)];
    scratch.weights[index] = weight;
    scratch.weighted_samples[index] = weight * channel.solution.estimate[frame];
    input_peak = std::max(input_peak, std::abs(channel.samples[frame]));
  }

  fft_.Forward(scratch.weights, scratch.transformed);
  scratch.window.Assign(scratch.transformed.data());
  if (scratch.window.real[0] <= 0) return std::nullopt;
  fft_.Forward(scratch.weighted_samples, scratch.transformed);
  scratch.residual.Assign(scratch.transformed.data());

  const float value =
      SelectFrequencies(scratch.residual, scratch.window, static_cast<float>(parameters_.gamma),
                        parameters_.iterations);
  if (!std::isfinite(value) || std::abs(value) > kRunawayFactor * input_peak) return std::nullopt;
  return value;
}

Extrapolator::Support Extrapolator::SupportOf(Frame centre, Frame audio_end) const {
  return {.begin = std::max<Frame>(centre - parameters_.support, 0),
          .end = std::min(centre + parameters_.support + 1, audio_end)};
}

// The paper's three areas: valid, rebuilt and lost.
float Extrapolator::Trust(const Channel& channel, Frame frame) const {
  if (!IsLost(channel.marks[frame])) return 1;
  return channel.solution.outcomes[frame] == Outcome::kRebuilt
             ? static_cast<float>(parameters_.delta)
             : 0;
}

}  // namespace fsedeclip
