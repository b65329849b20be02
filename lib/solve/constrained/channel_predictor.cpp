// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/channel_predictor.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solve/constrained/model_kernels.h"

namespace fsedeclip {
namespace {

// With fewer bins to a gain it would fit the errors of the estimate, and with more it could not
// follow a room.
constexpr std::size_t kReachBins = 32;
// Stands in for the power of digital silence.
constexpr float kTiny = 1e-12F;
// Below this, what is unexplained is the rounding of floats.
constexpr float kLeastUnexplained = 1e-6F;
constexpr std::size_t kBinsPerProbe = 4;

}  // namespace

ChannelPredictor::ChannelPredictor(std::size_t largest_block)
    : packed_(largest_block + kSpectrumPadding),
      packed_partner_(packed_.size()),
      own_(largest_block / 2),
      partner_(largest_block / 2),
      gains_(largest_block / 2),
      filter_(largest_block / 2),
      own_power_(largest_block / 2),
      partner_power_(largest_block / 2),
      first_scratch_(largest_block / 2 + 2 * kReachBins),
      second_scratch_(first_scratch_.size()) {}

void ChannelPredictor::SetPartner(const BlockShape& shape, const float* partner) {
  shape_ = &shape;
  shape.fft.Forward(partner, packed_partner_.data());
  UnpackSpectrum(shape.twiddles, packed_partner_.data(), partner_);
  FindPower(partner_, partner_power_);
}

float ChannelPredictor::Fit(const float* block) {
  const std::size_t half = shape_->half;
  shape_->fft.Forward(block, packed_.data());
  UnpackSpectrum(shape_->twiddles, packed_.data(), own_);
  FindPower(own_, own_power_);
  MultiplyByConjugate(own_, partner_, half, gains_);
  Spread(gains_.re);
  Spread(gains_.im);

  // A geometric mean, in which the low bins count most, as they do in the error of a peak.
  float logarithms = 0;
  float total = 0;
  for (std::size_t bin = 0; bin < half; bin += kBinsPerProbe) {
    const float explained = gains_.Power(bin) / (own_power_[bin] * partner_power_[bin]);
    logarithms += shape_->floor[bin] * std::log(std::max(1 - explained, kLeastUnexplained));
    total += shape_->floor[bin];
  }

  // This scale offsets the gain of the FFTs.
  const float scale = 1 / static_cast<float>(4 * half);
  for (std::size_t bin = 0; bin < half; ++bin) {
    const float inverse = scale / partner_power_[bin];
    gains_.re[bin] *= inverse;
    gains_.im[bin] *= inverse;
  }
  gains_.re[half] = gains_.re[half - 1];
  gains_.im[0] = gains_.im[half] = 0;
  return std::exp(logarithms / total);
}

void ChannelPredictor::Predict(float* prediction) {
  std::copy_n(packed_partner_.begin(), shape_->size, packed_.begin());
  filter_.Set(shape_->twiddles, gains_);
  filter_.Apply(Time::kForwards, packed_.data());
  shape_->fft.Inverse(packed_.data(), prediction);
}

void ChannelPredictor::FindPower(const Response& spectrum, AlignedVector<float>& power) {
  const std::size_t half = shape_->half;
  for (std::size_t bin = 0; bin < half; ++bin) power[bin] = spectrum.Power(bin) + kTiny;
  Spread(power);
}

void ChannelPredictor::Spread(AlignedVector<float>& values) {
  const std::size_t half = shape_->half;
  float* from = first_scratch_.data() + kReachBins;
  float* to = second_scratch_.data() + kReachBins;
  std::copy_n(values.begin(), half, from);
  std::fill_n(from + half, kReachBins, 0.0F);
  std::fill_n(to + half, kReachBins, 0.0F);
  for (std::size_t reach = kReachBins; reach > 1; reach /= 2) {
    Blur(from, reach, half, to);
    std::swap(from, to);
  }
  Blur(from, 1, half, values.data());
}

}  // namespace fsedeclip
