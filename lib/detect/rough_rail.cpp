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
constexpr double kHoldMs = 200;  // Plateaus are joined up for this long after the last evidence.
// Past the last plateau the rail is a guess, and the clipping may have stopped.
constexpr double kGuessMs = 40;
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

// Where the dip begins that separates `frame` from the last mark, if it is short and stays above
// `floor`; else `frame`. Such a dip is ripple, and would pin the repair down if it were trusted.
Frame DipBefore(const Trace& trace, Frame frame, float floor, Frame longest) {
  const Frame first = std::max(trace.begin(), frame - longest);
  for (Frame dip = frame; dip > first && trace[dip - 1] >= floor; --dip) {
    if (trace.IsMarked(dip - 1)) return dip;
  }
  return frame;
}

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
  const bool steady = peak.frame >= flat_since_.frame + FramesIn(kSteadyMs, rate_hz_);
  if (IsHeldAt(peak.frame) && !steady) return false;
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
    const bool heard = witnesses_.Hear(trace, peak, *plateau);
    const float evidence = heard ? witnesses_.Evidence(opposite.witnesses_) : 0;
    const bool proves = evidence >= kProof * std::exp2(1 - 2 * sensitivity);
    if (Accept(trace, *plateau, peak.amplitude, proves, evidence >= kRenewal)) return;
  }
  // Where the rail is drawn, MarkUpTo() has looked for this.
  const bool undrawn = trust_ > 0 && (peak.frame > cursor_.frame || !IsHeldAt(peak.frame));
  if (undrawn && peak.height > level_.mean() + kOvershoot * Tolerance()) --trust_;
}

// Makes the plateau the next anchor if it proves a rail, or fits the known one.
bool RoughRail::Accept(const Trace& trace, const Plateau& plateau, float amplitude, bool proves,
                       bool is_evidence) {
  const Frame middle = plateau.middle();
  const bool connected = IsHeldAt(middle) && trace.Contains(anchor_.frame);
  const float expected =
      connected ? anchor_.level - Sinking(trace, anchor_.frame, middle) : level_.mean();
  const float error = std::abs(plateau.level - expected);
  const bool alike =
      trust_ > 0 && plateau.ripple <= kRippleSpread * (ripple_.mean() + kLeastMargin * amplitude_);
  const bool renews = alike && is_evidence && error <= kRenewalDistance * Tolerance();
  const bool steers =
      alike && connected && plateau.Contrast() >= kAnchorContrast && error <= Tolerance();
  if (!proves && !renews && !steers) return false;

  if (proves || renews) hold_end_ = middle + FramesIn(kHoldMs, rate_hz_);
  if (trust_ == 0) level_ = ripple_ = scatter_ = droop_ = {};
  if (connected) scatter_.Add(std::min(error, Tolerance()), 1);
  Learn(plateau, amplitude);
  DrawTo(trace, plateau, connected ? anchor_ : StartBefore(trace, plateau));
  return true;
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

// The peaks before a first plateau may have been clipped too, back to one that is higher.
RoughRail::Anchor RoughRail::StartBefore(const Trace& trace, const Plateau& plateau) const {
  Anchor start{plateau.middle(), plateau.level};
  const Frame first =
      std::max({trace.begin(), anchor_end_, start.frame - FramesIn(kHoldMs, rate_hz_)});
  const float droop = Droop();
  const float headroom = kOvershoot * Tolerance();
  for (; start.frame > first && trace[start.frame - 1] <= start.level + headroom; --start.frame) {
    start.level += droop * trace[start.frame - 1];
  }
  if (start.frame == first) return start;
  // The flank of that higher peak crosses the band.
  while (start.frame < plateau.begin && trace[start.frame] > trace[start.frame + 1]) ++start.frame;
  return start;
}

void RoughRail::DrawTo(const Trace& trace, const Plateau& plateau, Anchor from) {
  const Anchor next{plateau.middle(), plateau.level};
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
      const Frame dip = DipBefore(trace, from.frame, from.level - kDipDepth * margin, longest_dip);
      for (Frame frame = dip; frame < from.frame; ++frame) mark(frame);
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
  end = std::min({end, hold_end_, anchor_end_ + FramesIn(kGuessMs, rate_hz_)});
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
