// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/limiter.h"

#include <algorithm>
#include <cmath>

#include "core/step.h"

namespace fsedeclip {
namespace {

// The repair has more use for the rest of the look-ahead.
constexpr double kLongestAttackMs = 4;
constexpr Frame kTotalPerAttack = 8;
// A ridden gain falls far at once, and takes longer over it where the repair can spare the time.
constexpr double kLongestRiddenAttackMs = 16;
constexpr double kRepairNeedsMs = 54;
// A reduction to silence. Leaves room for the sums in 64 bits.
constexpr double kFullReduction = 1 << 30;

}  // namespace

Frame Limiter::LookaheadFrames(int rate_hz, Frame total_frames, bool is_ridden) {
  const Frame usual = std::min(FramesIn(kLongestAttackMs, rate_hz), total_frames / kTotalPerAttack);
  const Frame spare = total_frames - FramesIn(kRepairNeedsMs, rate_hz);
  return is_ridden ? std::clamp(spare, usual, FramesIn(kLongestRiddenAttackMs, rate_hz)) : usual;
}

Limiter::Limiter(int rate_hz, Frame lookahead_frames, Recovery recovery)
    : lookahead_frames_(lookahead_frames),
      hold_frames_(lookahead_frames + FramesIn(recovery.hold_ms, rate_hz)),
      release_per_frame_(static_cast<std::int64_t>(kFullReduction) /
                         FramesIn(recovery.release_ms, rate_hz)),
      growth_per_frame_(std::pow(10.0, recovery.release_db_per_second / 20 / rate_hz) - 1),
      first_(lookahead_frames / 2 + 1),
      second_(lookahead_frames - lookahead_frames / 2 + 1) {}

std::int64_t Limiter::ReleaseStep() const {
  if (growth_per_frame_ == 0) return release_per_frame_;
  const double gain = kFullReduction - static_cast<double>(reduction_);
  return 1 + static_cast<std::int64_t>(growth_per_frame_ * gain);
}

void Limiter::Smooth(std::span<float> gains) {
  const double full_sum =
      kFullReduction * static_cast<double>(first_.values.size() * second_.values.size());
  for (float& gain : gains) {
    if (gain == 1 && idle()) continue;
    // The two sums average the last lookahead_frames_ + 1 reductions, so a frame gets all that it
    // needs as long as the reduction stays that high for that long.
    const auto needed = gain < 1 ? 1 + static_cast<std::int64_t>((1.0 - gain) * kFullReduction) : 0;
    const std::int64_t release = ReleaseStep();
    if (hold_left_frames_ > 0) {
      --hold_left_frames_;
    } else {
      reduction_ = std::max<std::int64_t>(reduction_ - release, 0);
    }
    if (needed > 0 && needed >= reduction_ - release * lookahead_frames_) {
      reduction_ = std::max(reduction_, needed);
      hold_left_frames_ = hold_frames_;
    }
    const std::int64_t sum = second_.Add(first_.Add(reduction_));
    gain = static_cast<float>(1.0 - static_cast<double>(sum) / full_sum);
  }
}

std::int64_t Limiter::MovingSum::Add(std::int64_t value) {
  sum += value - values[oldest];
  values[oldest] = value;
  if (++oldest == values.size()) oldest = 0;
  return sum;
}

}  // namespace fsedeclip
