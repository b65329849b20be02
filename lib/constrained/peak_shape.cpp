// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/peak_shape.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// The slopes read low, because the plateau cuts the last step of a flank short.
constexpr float kGuessedClimb = 1.4F;
// A flank says little of what comes later than this: a long run may be the top of a square bass,
// and the solve does not take back a guess that is too high.
constexpr float kLongestClimbMs = 1.5F;
// A real peak seldom passes its bound by more than the bound itself plus this share of what its
// gentler flank would climb over the whole run. (A parabola climbs a quarter of that.)
constexpr float kMostClimb = 0.8F;
constexpr std::size_t kRunPerReach = 8;

}  // namespace

void GuessPeak(const float* signal, float side, int rate_hz, std::span<float> peak) {
  // The gentler of a near and a far slope, so that noise on a flank does not pass for steepness.
  const std::size_t reach = FlankReach(peak.size());
  const auto slope = [&](float edge, float near, float far) {
    return std::max(
        std::min(side * (edge - near) / 2, side * (edge - far) / static_cast<float>(reach)), 0.0F);
  };
  const float* const last = signal + peak.size() - 1;
  const auto length = static_cast<float>(peak.size());
  const float climb_frames = std::min(length, kLongestClimbMs * static_cast<float>(rate_hz) / 1000);
  const float climb = kGuessedClimb * climb_frames *
                      std::min(slope(*signal, *(signal - 2), *(signal - reach)),
                               slope(*last, last[2], last[reach]));
  for (std::size_t i = 0; i < peak.size(); ++i) {
    const float position = (static_cast<float>(i) + 0.5F) / length;
    peak[i] = signal[i] + side * climb * position * (1 - position);
  }
}

std::size_t FlankReach(std::size_t run_length) { return run_length / kRunPerReach + 2; }

void TameOvershoot(const float* signal, std::span<const float> bounds, float side,
                   std::span<float> peak) {
  // The steeper of a near and a far slope, so that noise on a flank does not hide it.
  const std::size_t reach = FlankReach(peak.size());
  const auto slope = [&](float edge, float near, float far) {
    return std::max({side * (edge - near), side * (edge - far) / static_cast<float>(reach), 0.0F});
  };
  const float* const last = signal + peak.size() - 1;
  const float gentler_slope = std::min(slope(peak.front(), *(signal - 1), *(signal - reach)),
                                       slope(peak.back(), last[1], last[reach]));
  const float most_excess =
      kMostClimb * gentler_slope * static_cast<float>(peak.size()) + std::abs(bounds.front());
  if (!(most_excess > 0)) return;

  float excess = 0;
  for (std::size_t i = 0; i < peak.size(); ++i) {
    excess = std::max(excess, side * (peak[i] - bounds[i]));
  }
  // A soft minimum of the excess and its limit, by the fourth power.
  const double squared_ratio = std::pow(excess / most_excess, 2);
  const auto shrink = static_cast<float>(1 / std::sqrt(std::hypot(1, squared_ratio)));
  for (std::size_t i = 0; i < peak.size(); ++i) {
    peak[i] = bounds[i] + shrink * (peak[i] - bounds[i]);
  }
}

}  // namespace fsedeclip
