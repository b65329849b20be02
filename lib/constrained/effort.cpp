// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/effort.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// The figures hold at this quality, for blocks that overlap by three quarters.
constexpr int kReferenceQuality = 4;
constexpr double kReferenceHopShare = 0.25;
constexpr double kQualityPerDoubling = 4;

// Settings slide from light to heavy as the lost share of a block grows to this.
constexpr double kHeavyShare = 0.3;
struct Slide {
  double light;
  double heavy;

  [[nodiscard]] double At(double position) const { return std::lerp(light, heavy, position); }
};
constexpr Slide kRounds{4, 9};
constexpr int kLeastRounds = 2;
constexpr double kStepsPerRound = 9;
// Under heavy clipping the corners take most of the cost, and the peaks grow only after those are
// mended, so a round must go on for longer.
constexpr Slide kToleranceDecades{1.2, 4};
constexpr double kTolerancePerRun = 0.01;
// The first floor hides the distortion, which rises with about the square of the lost share.
constexpr Slide kFirstFloorDecades{7, 2.8};
constexpr Slide kLastFloorDecades{10, 8};

double DecadesDown(double decades) { return std::pow(10.0, -decades); }

}  // namespace

Effort ChooseEffort(int quality, double lost_share, double hop_share) {
  const double heaviness = std::min(lost_share / kHeavyShare, 1.0);
  const double distortion = heaviness * heaviness;
  const double care = std::exp2((quality - kReferenceQuality) / kQualityPerDoubling);
  const double novelty = std::sqrt(std::min(hop_share / kReferenceHopShare, 1.0));
  const double rounds = kRounds.At(distortion) * care * novelty;
  const double first_floor = std::max(DecadesDown(kFirstFloorDecades.heavy) * distortion,
                                      DecadesDown(kFirstFloorDecades.light));
  return {.rounds = std::max(kLeastRounds, static_cast<int>(std::lround(rounds))),
          .steps_per_round = static_cast<int>(std::lround(kStepsPerRound * std::sqrt(care))),
          .first_floor = static_cast<float>(first_floor),
          .last_floor = static_cast<float>(DecadesDown(kLastFloorDecades.At(heaviness))),
          .relative_tolerance = DecadesDown(kToleranceDecades.At(distortion)) / (care * care),
          .tolerance_per_run = kTolerancePerRun / (care * care)};
}

}  // namespace fsedeclip
