// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/effort.h"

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
constexpr int kLeastRounds = 2;
// Under heavy clipping the corners take most of the cost, and the peaks grow only after those are
// mended, so a round must go on for longer.
constexpr Slide kToleranceDecades{0.9, 3.7};
// The share of the rounds that a block with no influence gets.
constexpr double kIdleRoundsShare = 0.45;
// Blocks that overlap much need fewer steps too, but not as many fewer as rounds.
constexpr double kStepsNoveltyPower = 0.75;
// Short blocks gain little from more care than the reference's, unless much of them is lost.
constexpr Slide kExtraCareShare{0.1, 0.5};

// What a block needs, by where it starts from.
struct Recipe {
  Slide rounds;
  double steps_per_round;
  Slide first_floor_decades;
  Slide last_floor_decades;
  Slide run_tolerance_decades;
  float over_relaxation;
  bool allows_coarse_phase;
};
// The first floor hides the distortion, which rises with about the square of the lost share.
constexpr Recipe kFromPlateaus{{3.8, 9}, 9, {7, 2.8}, {10, 8}, {1.5, 2}, 0.25F, true};
// The network's peaks lack only their detail. A high floor would flatten them again, and a very low
// one would trust the flanks of a rough top, which are a little wrong too. A higher quality
// does not take this short cut.
constexpr Recipe kFromNetwork{{3, 5}, 7, {4, 3.2}, {5, 5.5}, {1.5, 1.3}, 0, false};

// From this lost share on, a long block is shrunk for a number of steps that rises to the second.
constexpr double kLeastShrunkShare = 0.3;
constexpr double kShrinkingSteps = 90;
// After the most shrinking, the solve has this share of its rounds and of its floor's fall left.
constexpr double kShrunkRoundsShare = 0.3;
constexpr double kShrunkFallShare = 0.3;

double DecadesDown(double decades) { return std::pow(10.0, -decades); }
double Heaviness(double lost_share) { return std::min(lost_share / kHeavyShare, 1.0); }
double Doublings(int quality) { return (quality - kReferenceQuality) / kQualityPerDoubling; }

Effort EffortFor(const Recipe& recipe, double care, double lost_share, double rounds_share,
                 double steps_share = 1) {
  const double heaviness = Heaviness(lost_share);
  const double distortion = heaviness * heaviness;
  const double rounds = recipe.rounds.At(distortion) * care * rounds_share;
  const double steps = recipe.steps_per_round * std::sqrt(care) * steps_share;
  const double first_floor = std::max(DecadesDown(recipe.first_floor_decades.heavy) * distortion,
                                      DecadesDown(recipe.first_floor_decades.light));
  return {
      .rounds = std::max(kLeastRounds, static_cast<int>(std::lround(rounds))),
      .steps_per_round = static_cast<int>(std::lround(steps)),
      .first_floor = static_cast<float>(first_floor),
      .last_floor = static_cast<float>(DecadesDown(recipe.last_floor_decades.At(heaviness))),
      .relative_tolerance = DecadesDown(kToleranceDecades.At(distortion)) / (care * care),
      .tolerance_per_run = DecadesDown(recipe.run_tolerance_decades.At(heaviness)) / (care * care),
      .over_relaxation = recipe.over_relaxation,
      .is_phase_coarse = recipe.allows_coarse_phase && care <= 1 && heaviness < 1};
}

}  // namespace

Effort ChooseEffort(int quality, double lost_share, double hop_share, double influence,
                    bool is_proposed) {
  const double doublings = Doublings(quality);
  const double rewarded = doublings * kExtraCareShare.At(Heaviness(lost_share));
  const double novelty = std::sqrt(std::min(hop_share / kReferenceHopShare, 1.0));
  const double weight = std::lerp(kIdleRoundsShare, 1.0, influence * influence);
  return EffortFor(is_proposed && quality <= kReferenceQuality ? kFromNetwork : kFromPlateaus,
                   std::exp2(std::min(doublings, rewarded)), lost_share, novelty * weight,
                   std::pow(novelty, kStepsNoveltyPower));
}

LongEffort ChooseLongEffort(int quality, double lost_share) {
  const double care = std::exp2(Doublings(quality));
  const double shrunk = std::max(lost_share - kLeastShrunkShare, 0.0) / (1 - kLeastShrunkShare);
  const double trust = std::sqrt(shrunk);
  Effort solve =
      EffortFor(kFromPlateaus, care, lost_share, std::lerp(1.0, kShrunkRoundsShare, trust));
  solve.is_phase_coarse = false;  // Long blocks are there for their fine spectrum.
  solve.first_floor *= std::pow(solve.last_floor / solve.first_floor,
                                static_cast<float>(trust * (1 - kShrunkFallShare)));
  return {static_cast<int>(std::lround(kShrinkingSteps * care * shrunk)), solve};
}

}  // namespace fsedeclip
