// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/rough_rail.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace fsedeclip {
namespace {

// Evidence in nats. The proof is for the default sensitivity, and doubles or halves at its ends.
constexpr float kProof = 16;
constexpr float kRenewal = 2;  // Enough at a level that is already known.
// A top this flat steers a rail that is held, but does not prolong it.
constexpr float kAnchorContrast = 7;
// A top with this many times the usual ripple is the audio's own shape.
constexpr float kRippleSpread = 3.5F;

constexpr float kSureContrast = 50;  // Rounder tops say less about the ripple.

constexpr double kLongestPlateauMs = 25;
constexpr double kHoldMs = 200;      // Marking goes on for this long after the last evidence.
constexpr double kMemoryMs = 10000;  // The level outlasts a pause in speech.
// In a slow fade, rounding keeps the plateaus at one value for a few peaks, but not for this long.
constexpr double kSteadyMs = 30;
constexpr int kFullTrust = 4;        // So many peaks above the rail erase it.
constexpr double kForgetting = 0.9;  // Per plateau.

// The depth of the marked band, as a sum of ripples, scatters and a share of the amplitude. One
// missed sample pins a whole plateau down, but each needless mark loses a sample of a flank.
constexpr float kRippleMargin = 2.5F;
constexpr float kScatterMargin = 1;
constexpr float kLeastMargin = 0.005F;
constexpr float kMostMargin = 0.25F;
// In margins.
constexpr float kBoundDepth = 0.3F;
constexpr float kDipDepth = 2;
constexpr double kLongestDipMs = 1;

// How far a plateau may lie from the rail, in the same terms as the margin.
constexpr float kRippleTolerance = 4;
constexpr float kScatterTolerance = 3;
constexpr float kLeastTolerance = 0.04F;
constexpr double kWanderMs = 0.5;  // As much again as a plateau of this length sinks.
// In tolerances.
constexpr float kRenewalDistance = 2;
constexpr float kOvershoot = 3;

// Corner frequencies of the high-pass filter. Slower sinking may be noise, and does no harm.
constexpr float kSlowestDroopHz = 1;
constexpr float kFastestDroopHz = 150;
constexpr double kSlopeNoise = 0.002;  // Of the amplitude: keeps one lucky plateau from ruling.

}  // namespace

void RoughRail::RunningMean::Add(float value, double weight) {
  weight_ = kForgetting * weight_ + weight;
  sum_ = kForgetting * sum_ + weight * value;
  squares_ = kForgetting * squares_ + weight * value * value;
}

float RoughRail::RunningMean::mean() const {
  return weight_ > 0 ? static_cast<float>(sum_ / weight_) : 0;
}

float RoughRail::RunningMean::Agreement() const {
  return squares_ > 0 ? static_cast<float>(sum_ * sum_ / (weight_ * squares_)) : 0;
}

float RoughRail::TakeMarkedLevel() { return std::exchange(marked_, false) ? level_.mean() : 0; }

bool RoughRail::IsHeldAt(Frame frame) const { return trust_ == kFullTrust && frame < hold_end_; }

bool RoughRail::YieldsTo(const Peak& peak) {
  if (peak.height != flat_since_.level) flat_since_ = {peak.frame, peak.height};
  if (IsHeldAt(peak.frame) && peak.frame < flat_since_.frame + FramesIn(kSteadyMs, rate_hz_))
    return false;
  witnesses_.Challenge(peak);
  Forget();
  return true;
}

float RoughRail::Droop() const {
  const float per_hz = 2 * std::numbers::pi_v<float> / static_cast<float>(rate_hz_);
  const float droop = droop_.mean() * droop_.Agreement();
  return droop < kSlowestDroopHz * per_hz ? 0 : std::min(droop, kFastestDroopHz * per_hz);
}

float RoughRail::Tolerance() const {
  const float wander = Droop() * static_cast<float>(FramesIn(kWanderMs, rate_hz_));
  return kRippleTolerance * ripple_.mean() + kScatterTolerance * scatter_.mean() +
         (kLeastTolerance + wander) * amplitude_;
}

// A first-order high-pass filter takes a share of its output's running sum from its input.
float RoughRail::Sinking(const Trace& trace, Frame begin, Frame end) const {
  const float droop = Droop();
  float sum = 0;
  for (Frame frame = begin; droop > 0 && frame < end; ++frame) sum += trace[frame];
  return droop * sum;
}

void RoughRail::Examine(const Trace& trace, const Peak& peak, const RoughRail& opposite,
                        float sensitivity) {
  witnesses_.Challenge(peak);
  MarkUpTo(trace, peak.frame);
  if (peak.frame > anchor_.frame + FramesIn(kMemoryMs, rate_hz_)) Forget();
  const std::optional<Plateau> plateau =
      FindPlateau(trace, peak.frame, peak.amplitude, FramesIn(kLongestPlateauMs, rate_hz_));
  if (plateau && plateau->begin >= anchor_end_) {
    const float evidence =
        witnesses_.Hear(trace, peak, *plateau) ? witnesses_.Evidence(opposite.witnesses_) : 0;
    const Frame middle = plateau->middle();
    const bool connected = IsHeldAt(middle) && trace.Contains(anchor_.frame);
    const float expected =
        connected ? anchor_.level - Sinking(trace, anchor_.frame, middle) : level_.mean();
    const float error = std::abs(plateau->level - expected);
    const bool proves = evidence >= kProof * std::exp2(1 - 2 * sensitivity);
    const bool alike =
        plateau->ripple <= kRippleSpread * (ripple_.mean() + kLeastMargin * amplitude_);
    const bool renews =
        alike && trust_ > 0 && evidence >= kRenewal && error <= kRenewalDistance * Tolerance();
    const bool follows =
        alike && connected && plateau->Contrast() >= kAnchorContrast && error <= Tolerance();
    if (proves || renews || follows) {
      if (proves || renews) hold_end_ = middle + FramesIn(kHoldMs, rate_hz_);
      if (trust_ == 0) level_ = ripple_ = scatter_ = droop_ = {};
      if (connected) scatter_.Add(std::min(error, Tolerance()), 1);
      Learn(*plateau, peak.amplitude);
      DrawTo(trace, *plateau, connected);
      return;
    }
  }
  if (trust_ > 0 && !IsHeldAt(peak.frame) && peak.height > level_.mean() + kOvershoot * Tolerance())
    --trust_;
}

void RoughRail::Learn(const Plateau& plateau, float amplitude) {
  const auto frames = static_cast<double>(plateau.frames());
  amplitude_ = amplitude;
  level_.Add(plateau.level, 1);
  ripple_.Add(plateau.ripple, frames * std::min(plateau.Contrast(), kSureContrast));
  // The weight is the inverse of the slope's variance.
  const double noise = plateau.ripple / amplitude + kSlopeNoise;
  const float height = std::max(std::abs(plateau.level), amplitude / 2);
  droop_.Add(-plateau.slope / height, frames * frames * frames / (noise * noise));
}

void RoughRail::DrawTo(const Trace& trace, const Plateau& plateau, bool connected) {
  const Anchor next{plateau.middle(), plateau.level};
  Anchor from = anchor_;
  if (!connected) {
    // The peaks before the first plateau may have been clipped too, back to one that is higher.
    const Frame first =
        std::max({trace.begin(), anchor_end_, next.frame - FramesIn(kHoldMs, rate_hz_)});
    const float droop = Droop();
    const float headroom = kOvershoot * Tolerance();
    for (from = next; from.frame > first; --from.frame) {
      if (trace[from.frame - 1] > from.level + headroom) {
        while (from.frame < plateau.begin && trace[from.frame] > trace[from.frame + 1])
          ++from.frame;
        break;
      }
      from.level += droop * trace[from.frame - 1];
    }
  }
  const float error = next.level - from.level + Sinking(trace, from.frame, next.frame);
  MarkAlong(trace, from, next.frame,
            error / static_cast<float>(std::max<Frame>(next.frame - from.frame, 1)));
  trust_ = kFullTrust;
  anchor_ = next;
  anchor_end_ = plateau.end;
  cursor_ = next;
}

RoughRail::Anchor RoughRail::MarkAlong(const Trace& trace, Anchor from, Frame end, float slope) {
  const float droop = Droop();
  const float margin = std::min(
      kRippleMargin * ripple_.mean() + kScatterMargin * scatter_.mean() + kLeastMargin * amplitude_,
      kMostMargin * amplitude_);
  const auto mark = [&](Frame frame) {
    trace.MarkClipped(frame, std::min(trace[frame], from.level) - kBoundDepth * margin);
  };
  const Frame longest_dip = FramesIn(kLongestDipMs, rate_hz_);
  for (; from.frame < end; ++from.frame) {
    const float value = trace[from.frame];
    if (value >= from.level - margin) {
      mark(from.frame);
      marked_ = true;
      // A shallow dip between two marks is ripple, and would pin the repair down if it were
      // trusted.
      Frame dip = from.frame;
      const Frame first = std::max(trace.begin() + 1, from.frame - longest_dip);
      while (dip > first && !trace.IsMarked(dip - 1) &&
             trace[dip - 1] >= from.level - kDipDepth * margin)
        --dip;
      if (dip > trace.begin() && trace.IsMarked(dip - 1)) {
        for (; dip < from.frame; ++dip) mark(dip);
      }
    } else {
      trace.TakeBack(from.frame);
    }
    from.level += slope - droop * value;
  }
  return from;
}

void RoughRail::MarkUpTo(const Trace& trace, Frame end) {
  if (!IsHeldAt(cursor_.frame) || !trace.Contains(cursor_.frame)) return;
  const float droop = Droop();
  const float headroom = kOvershoot * Tolerance();
  end = std::min(end, hold_end_);
  float level = cursor_.level;
  for (Frame frame = cursor_.frame; frame < end; ++frame) {
    if (trace[frame] > level + headroom && frame >= anchor_end_) {
      cursor_ = MarkAlong(trace, cursor_, std::min(anchor_end_, frame), 0);
      Overshoot(trace, frame);
      return;
    }
    level -= droop * trace[frame];
  }
  cursor_ = MarkAlong(trace, cursor_, end, 0);
}

// The peaks since the last plateau were on their way up, and not clipped.
void RoughRail::Overshoot(const Trace& trace, Frame frame) {
  Frame kept_end = std::max(anchor_end_, trace.begin());
  while (kept_end < frame && trace.IsMarked(kept_end)) ++kept_end;
  for (; kept_end < frame; ++kept_end) trace.TakeBack(kept_end);
  --trust_;
}

}  // namespace fsedeclip
