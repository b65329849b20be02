// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/clip_level.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

constexpr float kMemoryPoints = 96;
constexpr float kLossMemoryMs = 500;
constexpr float kFewestPoints = 8;
// A sample further off than this many deviations, and this share of the level, counts as that far.
constexpr float kOutlierDeviations = 2.5F;
constexpr float kLeastOutlierShare = 0.002F;
// A level that a pause has weakened is given up for a sample that is off by this share of it.
constexpr float kMovedShare = 0.3F;
constexpr float kDeviationPerDistance = 1.25F;  // For a normal distribution.

constexpr float kMostSharpSpread = 0.03F;
constexpr float kMostSharpKnee = 0.02F;
// One missed sample pins a whole top down, but each needless mark loses a sample of a flank.
constexpr float kMarginDeviations = 3;
constexpr float kLeastMargin = 0.015F;  // Of the level.

}  // namespace

void ClipLevel::Add(float sample) {
  if (points_ <= 2 * kFewestPoints && std::abs(sample - level_) > kMovedShare * std::abs(level_))
    points_ = deviation_ = 0;
  points_ = std::min(points_ + 1, kMemoryPoints);
  float distance = sample - level_;
  if (points_ > kFewestPoints) {
    const float most = kOutlierDeviations * deviation_ + kLeastOutlierShare * std::abs(level_);
    distance = std::clamp(distance, -most, most);
  }
  level_ += distance / points_;
  if (points_ > 1) {
    deviation_ +=
        (kDeviationPerDistance * std::abs(distance) - deviation_) / std::max(points_ - 1, 1.0F);
  }
}

void ClipLevel::AddLosses(float on_tops, float beside_tops) {
  loss_on_tops_ += on_tops;
  loss_beside_tops_ += beside_tops;
}

void ClipLevel::Age(float milliseconds) {
  const float kept = std::exp(-milliseconds / kLossMemoryMs);
  loss_on_tops_ *= kept;
  loss_beside_tops_ *= kept;
  points_ = std::max(kept * points_, std::min(points_, kFewestPoints));
}

float ClipLevel::spread() const {
  return points_ >= kFewestPoints && deviation_ < std::abs(level_) ? deviation_ / std::abs(level_)
                                                                   : 1;
}

float ClipLevel::knee() const { return loss() > 0 ? loss_beside_tops_ / loss() : 1; }

bool ClipLevel::IsSharp() const { return spread() < kMostSharpSpread && knee() < kMostSharpKnee; }

float ClipLevel::Margin() const {
  return kMarginDeviations * deviation_ + kLeastMargin * std::abs(level_);
}

}  // namespace fsedeclip
