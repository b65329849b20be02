// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/partner_finder.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/scan_kernels.h"
#include "solve/constrained/vector_kernels.h"

namespace fsedeclip {
namespace {

// Unrelated sounds seldom correlate by this many standard deviations at any delay.
constexpr float kLeastDeviations = 7;
// Stands in for the power of digital silence.
constexpr float kTiny = 1e-12F;
// A run's neighbours in the partner count within this share of its length on each side.
constexpr Frame kRunPerMargin = 4;

}  // namespace

bool Partner::Window(const BlockShape& shape, Frame begin, float* block) const {
  const float* const first = estimate + (begin + delay_frames - first_frame);
  const float peak = ExtremesOf({first, shape.size}).peak();
  if (!std::isnormal(peak)) return false;
  Multiply(first, shape.window.data(), 1 / peak, shape.size, block);
  return true;
}

float Partner::LostShare(Frame begin, Frame end) const {
  const Frame margin = (end - begin) / kRunPerMargin;
  Frame lost = 0;
  channel->marks.ForEachRun(std::max(begin + delay_frames - margin, first_frame),
                            std::min(end + delay_frames + margin, end_frame),
                            [&](Frame run_begin, Frame run_end) {
                              if (IsLost(channel->marks[run_begin])) lost += run_end - run_begin;
                            });
  return static_cast<float>(lost) / static_cast<float>(end - begin);
}

PartnerFinder::PartnerFinder(int rate_hz, std::size_t largest_block)
    : most_delay_frames_(FramesIn(kMostDelayMs, rate_hz)),
      own_(largest_block / 2),
      other_(largest_block / 2),
      filter_(largest_block / 2),
      signal_(largest_block),
      packed_(largest_block + kSpectrumPadding) {}

bool PartnerFinder::SetBlock(const BlockShape& shape, Frame begin, const Partner& own) {
  shape_ = &shape;
  begin_ = begin;
  return Whiten(own, own_);
}

std::optional<PartnerFinder::Match> PartnerFinder::Compare(const Partner& candidate) {
  if (!Whiten(candidate, other_)) return std::nullopt;
  const std::size_t half = shape_->half;
  MultiplyByConjugate(other_, own_, half, other_);
  other_.re[half] = other_.im[half] = other_.im[0] = 0;

  // The correlation is the impulse response of those gains.
  for (std::size_t bin = 0; bin < half; ++bin) {
    packed_[2 * bin] = 1;
    packed_[2 * bin + 1] = 0;
  }
  filter_.Set(shape_->twiddles, other_);
  filter_.Apply(Time::kForwards, packed_.data());
  shape_->fft.Inverse(packed_.data(), signal_.data());

  const float* const correlation = signal_.data();
  const auto size = static_cast<Frame>(shape_->size);
  Match best;
  for (Frame delay = -most_delay_frames_; delay <= most_delay_frames_; ++delay) {
    const float likeness = std::abs(correlation[delay < 0 ? delay + size : delay]);
    if (likeness > best.likeness) best = {delay, likeness};
  }
  const float* const tilt = shape_->floor.data();
  // With the gain of the FFTs, each bin adds four times its weight times a cosine.
  const float deviation = 4 * std::sqrt(std::reduce(tilt, tilt + half) / 2);
  if (!(best.likeness > kLeastDeviations * deviation)) return std::nullopt;
  best.likeness /= 4 * SumOfRoots(tilt, half);
  return best;
}

bool PartnerFinder::Whiten(const Partner& channel, Response& spectrum) {
  if (!channel.Window(*shape_, begin_, signal_.data())) return false;
  shape_->fft.Forward(signal_.data(), packed_.data());
  UnpackSpectrum(shape_->twiddles, packed_.data(), spectrum);
  // Every bin counts by its phase alone, but less where there is seldom more than noise.
  const std::size_t half = shape_->half;
  for (std::size_t bin = 0; bin < half; ++bin) {
    signal_[bin] = std::sqrt(std::sqrt(shape_->floor[bin]) / (spectrum.Power(bin) + kTiny));
  }
  Multiply(spectrum.re.data(), signal_.data(), 1, half, spectrum.re.data());
  Multiply(spectrum.im.data(), signal_.data(), 1, half, spectrum.im.data());
  return true;
}

}  // namespace fsedeclip
