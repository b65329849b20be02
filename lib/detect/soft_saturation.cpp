// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/soft_saturation.h"

#include <algorithm>
#include <cmath>

#include "detect/scan_kernels.h"

namespace fsedeclip {
namespace {

constexpr float kLeastSensitivity = 0.75F;
// In nats per sample, summed over the last blocks, at the least sensitivity; half of it at the
// most. Clean audio seldom gains a third as much.
constexpr double kLeastGain = 0.15;

constexpr double kBlockMs = 30;
constexpr float kLoud = 0.7F;      // Of the peak. Quieter blocks hardly touch the curve.
constexpr float kNewPeak = 1.05F;  // A rise by this factor voids what was learnt.
constexpr float kLeastPeak = 0.001F;
constexpr double kMemoryMs = 5000;  // Without a loud block; then the level may have dropped.

// Where the inverse is steeper it magnifies noise and errors of the fit more than the repair errs.
constexpr float kSteepestSlope = 16;
// Of the ceiling. Under it the correction is below -80 dB, and the curve can change unheard.
constexpr float kLinearShare = 0.05F;

// A square wave fits any curve, and spends less than this share of its time in mid-swing.
constexpr double kLeastMidSwing = 0.1;

bool IsTwoLevel(std::span<const float> block, float peak) {
  const auto in_mid_swing = [peak](float sample) {
    return sample != 0 && std::abs(sample) < peak / 2;
  };
  const auto count = static_cast<double>(std::ranges::count_if(block, in_mid_swing));
  return count < kLeastMidSwing * static_cast<double>(block.size());
}

}  // namespace

float SoftSaturation::Undo(Channel& channel, const Step& step, float sensitivity) {
  if (sensitivity < kLeastSensitivity && peak_ == 0) return 0;
  const SaturationCurve before = curve_;
  if (sensitivity < kLeastSensitivity) {
    *this = SoftSaturation(rate_hz_);
  } else {
    Learn(channel, step);
    curve_ = fit_.Best(peak_, kLeastGain * std::exp2(4 * (kLeastSensitivity - sensitivity)));
  }
  Frame begin = step.new_begin;
  if (curve_ != before) {
    // The new curve takes over the pending frames from their first zero crossing.
    begin = std::min(std::max<Frame>(step.due_begin, 0), step.new_begin);
    while (begin < step.new_begin && channel.samples[begin] * channel.samples[begin - 1] > 0)
      ++begin;
  } else if (!IsEngaged()) {
    return 0;
  }
  return Apply(channel, begin, step.audio_end) ? curve_.ceiling : 0;
}

void SoftSaturation::Learn(const Channel& channel, const Step& step) {
  const Frame block_frames =
      std::min<Frame>(FramesIn(kBlockMs, rate_hz_), SaturationFit::kMostFrames);
  const Frame stride = block_frames / 2;
  learnt_end_ = std::max(learnt_end_, step.new_begin - stride);
  for (; learnt_end_ + stride <= step.audio_end; learnt_end_ += stride) {
    const Frame end = learnt_end_ + stride;
    const std::span<const float> block = channel.samples.Span(end - block_frames, end);
    const Extremes extremes = ExtremesOf(block);
    const float peak = std::max(extremes.highest, -extremes.lowest);
    if (peak > kNewPeak * peak_ || end - loud_end_ > FramesIn(kMemoryMs, rate_hz_)) {
      fit_ = {};
      peak_ = 0;
    }
    peak_ = std::max(peak_, peak);
    if (peak < std::max(kLoud * peak_, kLeastPeak) || IsTwoLevel(block, peak)) continue;
    loud_end_ = end;
    fit_.Add(block, peak_);
  }
}

bool SoftSaturation::Apply(Channel& channel, Frame begin, Frame end) const {
  const float steep = curve_.SteepFrom(kSteepestSlope);
  const float bound = IsEngaged() ? steep + curve_.Loss(steep) : 0;
  bool corrected = false;
  for (Frame frame = begin; frame < end; ++frame) {
    const float sample = channel.samples[frame];
    const float magnitude = std::abs(sample);
    if (!IsEngaged() || magnitude < kLinearShare * curve_.ceiling) {
      channel.Unmark(frame);
      continue;
    }
    corrected = true;
    if (magnitude < steep) {
      channel.Correct(frame, curve_.Loss(sample));
    } else {
      const Mark side = sample > 0 ? Mark::kClippedHigh : Mark::kClippedLow;
      channel.MarkClipped(frame, side, std::copysign(std::max(bound, magnitude), sample));
    }
  }
  return corrected;
}

}  // namespace fsedeclip
