// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/effort.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

constexpr double kHeavyShare = 0.25;
constexpr double kLightRounds = 3;
constexpr double kHeavyRounds = 10;
constexpr double kRoundPower = 1;
constexpr double kSteps = 10;
constexpr double kTolerance = 0.01;
constexpr double kFirstHeavy = 2.5;
constexpr double kFirstSlope = 2;
constexpr double kFirstLight = 7;
constexpr double kLastHeavy = 9;
constexpr double kLastLight = 10;
constexpr double kHopPower = 0.5;

}  // namespace

Effort ChooseEffort(int quality, double lost_share, double hop_share) {
  const double heavy = std::min(lost_share / kHeavyShare, 1.0);
  const double scale = std::exp2((quality - 4) / 4.0);
  const double rounds =
      (kLightRounds + (kHeavyRounds - kLightRounds) * std::pow(heavy, kRoundPower)) * scale *
      std::pow(std::min(4 * hop_share, 1.0), kHopPower);
  const double first = std::min(kFirstLight, kFirstHeavy - kFirstSlope * std::log10(heavy + 1e-9));
  return {.rounds = std::max(2, static_cast<int>(std::lround(rounds))),
          .steps_per_round = static_cast<int>(std::lround(kSteps * std::sqrt(scale))),
          .first_floor = static_cast<float>(std::pow(10, -first)),
          .last_floor =
              static_cast<float>(std::pow(10, -(kLastLight + (kLastHeavy - kLastLight) * heavy))),
          .tolerance = kTolerance / (scale * scale)};
}

}  // namespace fsedeclip
