// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/witnesses.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "detect/flank.h"

namespace fsedeclip {
namespace {

constexpr double kMemoryMs = 250;  // A syllable or a note.

// In clean speech and music about one peak in a hundred has this contrast, and the share falls with
// the fifth power of the contrast. It falls more slowly where few samples define the ripple.
constexpr float kCommonContrast = 12;
constexpr float kTailExponent = 5;
constexpr float kMostContrast = 400;
// Of the amplitude. Less is not worth a repair, and limiters shave off as much.
constexpr float kLeastMissing = 0.025F;
// A high-pass filter makes plateaus sink, so only a small part of that tilt counts as ripple.
constexpr float kSinkingShare = 0.04F;
constexpr float kRisingShare = 0.5F;

constexpr float kRippleTolerance = 3;
constexpr float kLevelTolerance = 0.03F;  // Of the amplitude: a codec's slow errors.
// Under a high-pass filter the rail wanders by about as much as a plateau of this length sinks.
constexpr double kWanderMs = 2.5;

// Among a synthesiser's square edges a few always happen to look like slopes.
constexpr float kMostSquareShare = 0.55F;
constexpr float kSquareShareRate = 0.15F;  // Per flat top.

constexpr float kClassesPerOctave = 2.5F;
constexpr std::size_t kWidthClasses = 40;
constexpr float kRepeatShare = 0.3F;
// The other side can multiply a side's evidence by this much, but cannot stand in for it.
constexpr float kMirroredSupport = 4;
constexpr float kUnequalSupport = 0.5F;

float EvidenceOf(const Plateau& plateau) {
  const auto frames = static_cast<float>(plateau.frames());
  const float tilt = plateau.slope * frames / (2 * std::numbers::sqrt3_v<float>);
  const float ripple = plateau.ripple + std::max(kRisingShare * tilt, -kSinkingShare * tilt);
  const float contrast = std::min(plateau.missing / ripple, kMostContrast);
  if (contrast <= kCommonContrast) return 0;
  return std::min(kTailExponent, (frames - 2) / 2) * std::log(contrast / kCommonContrast);
}

}  // namespace

void Witnesses::Challenge(const Peak& peak) {
  const Frame oldest = peak.frame - FramesIn(kMemoryMs, rate_hz_);
  if (newest_frame_ < oldest) return;
  for (Witness& witness : witnesses_) {
    if (peak.height > witness.level + 2 * witness.tolerance) witness.evidence = 0;
  }
}

bool Witnesses::Hear(const Trace& trace, const Peak& peak, const Plateau& plateau) {
  if (plateau.missing < kLeastMissing * peak.amplitude) return false;
  const float evidence = EvidenceOf(plateau);
  const float wander = -plateau.slope * static_cast<float>(FramesIn(kWanderMs, rate_hz_));
  const bool sinks = -plateau.slope * static_cast<float>(plateau.frames()) > 8 * plateau.ripple;
  const float tolerance = kRippleTolerance * plateau.ripple + kLevelTolerance * peak.amplitude +
                          (sinks ? std::min(wander, peak.amplitude / 4) : 0);
  if (evidence == 0 || peak.ceiling > plateau.level + 2 * tolerance) return false;
  // Ringing widens the range beyond the swing of a square wave.
  const float swing = peak.range - (sinks ? 0 : 2 * (peak.ceiling - plateau.level));
  const bool square = IsSquare(trace, plateau.begin, plateau.end, swing, rate_hz_);
  square_share_ += kSquareShareRate * (static_cast<float>(square) - square_share_);
  if (square || square_share_ > kMostSquareShare) return false;
  const float octaves = std::log2(static_cast<float>(plateau.frames()));
  newest_ = (newest_ + 1) % witnesses_.size();
  newest_frame_ = plateau.middle();
  witnesses_[newest_] = {
      .frame = newest_frame_,
      .level = plateau.level,
      .tolerance = tolerance,
      .evidence = evidence,
      .width_class =
          std::min(static_cast<std::size_t>(kClassesPerOctave * octaves), kWidthClasses - 1)};
  return true;
}

float Witnesses::OwnEvidence(Frame now) const {
  const Witness& newest = witnesses_[newest_];
  const Frame oldest = now - FramesIn(kMemoryMs, rate_hz_);
  std::array<float, kWidthClasses> best{};
  std::array<float, kWidthClasses> second{};
  for (const Witness& witness : witnesses_) {
    const float tolerance = std::min(witness.tolerance, newest.tolerance);
    if (witness.frame < oldest || std::abs(witness.level - newest.level) > tolerance) continue;
    const std::size_t i = witness.width_class;
    second[i] = std::max(second[i], std::min(best[i], witness.evidence));
    best[i] = std::max(best[i], witness.evidence);
  }
  float evidence = 0;
  for (std::size_t i = 0; i < kWidthClasses; ++i) evidence += best[i] + kRepeatShare * second[i];
  return evidence;
}

float Witnesses::Evidence(const Witnesses& opposite) const {
  const Witness& ours = witnesses_[newest_];
  const Witness& theirs = opposite.witnesses_[opposite.newest_];
  const bool mirrored = std::abs(ours.level - theirs.level) <= ours.tolerance + theirs.tolerance;
  const float own = OwnEvidence(newest_frame_);
  const float support = own * (mirrored ? kMirroredSupport : kUnequalSupport);
  return own + std::min(opposite.OwnEvidence(newest_frame_), support);
}

}  // namespace fsedeclip
