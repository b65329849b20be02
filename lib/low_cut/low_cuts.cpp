// SPDX-License-Identifier: LGPL-2.1-or-later
#include "low_cut/low_cuts.h"

#include <cassert>
#include <cmath>
#include <complex>
#include <numbers>

namespace fsedeclip {
namespace {

constexpr int kHighestOrder = 4;
constexpr double kLowestCornerHz = 10;
constexpr double kCornerStep = 1.09;
constexpr int kCorners = 45;  // Up to 440 Hz.
// A filter is undone down to between these shares of its corner.
constexpr double kShallowestShare = 0.65;
constexpr double kDeepestShare = 0.025;

// The filter's denominator, in powers of z - 1 from the highest down. It takes the place of the
// rungs from `first_rung` on, and the other rungs cancel.
LowCut MakeLowCut(int order, double corner_hz, std::size_t first_rung, const Rungs& gains,
                  int rate_hz) {
  std::array<std::complex<double>, kRungs + 1> polynomial{1};
  for (std::size_t rung = 0; rung < kRungs; ++rung) {
    std::complex<double> root = -gains[rung];
    if (const int pole = static_cast<int>(rung) - static_cast<int>(first_rung);
        pole >= 0 && pole < order) {
      const double angle = std::numbers::pi * (2 * pole + 1 - order) / (2 * order);
      root = std::exp(-std::polar(2 * std::numbers::pi * corner_hz / rate_hz, angle)) - 1.0;
    }
    for (std::size_t i = rung + 1; i > 0; --i) polynomial[i] -= root * polynomial[i - 1];
  }
  // Dividing by each rung's denominator, from the last, leaves its weight as the remainder.
  LowCut low_cut{static_cast<float>(corner_hz), order, {}};
  for (std::size_t rung = kRungs; rung-- > 0;) {
    for (std::size_t i = 1; i <= rung + 1; ++i) polynomial[i] -= gains[rung] * polynomial[i - 1];
    low_cut.weights[rung] = polynomial[rung + 1].real();
    for (std::size_t i = 0; i <= rung; ++i) low_cut.weights[rung] /= gains[i];
  }
  return low_cut;
}

}  // namespace

LowCuts::LowCuts(int rate_hz) : list(1) {
  const Rungs gains = Ladder(rate_hz).gains();
  for (int step = 0; step < kCorners; ++step) {
    const double corner_hz = kLowestCornerHz * std::pow(kCornerStep, step);
    for (int order = 1; order <= kHighestOrder; ++order) {
      for (std::size_t first = 0; first + order <= kRungs; ++first) {
        const double share = kLadderHz[first] / corner_hz;
        const bool repeats = order == 1 && first % 2 == 1;
        if (share > kShallowestShare || share < kDeepestShare || repeats) continue;
        list.push_back(MakeLowCut(order, corner_hz, first, gains, rate_hz));
      }
    }
  }
  assert(list.size() <= kMostCount);
  for (std::size_t index = 0; index < list.size(); ++index) {
    for (std::size_t rung = 0; rung < kRungs; ++rung) {
      weights[rung][index] = static_cast<float>(list[index].weights[rung]);
    }
  }
}

}  // namespace fsedeclip
