// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/flat_rail.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "detect/flank.h"
#include "detect/quantiser.h"
#include "detect/short_top.h"

namespace fsedeclip {
namespace {

// An hour of audio has about e^12 peaks that are the highest around them.
constexpr float kProof = 17;
// From here on only a higher sample casts doubt on the rail.
constexpr float kCertainty = 60;
constexpr float kGrace = 8;  // Keeps a new rail from lapsing at the next touch.
// A limiter brings peak after peak to one value too, but leaves them round. So every peak that
// only touches the level counts against it.
constexpr float kTouchCost = 1;
// Bright audio that does clip often does so for one sample.
constexpr float kSharpTouchCost = 0.2F;
constexpr float kSharpDrop = 0.05F;  // Of the level, to both neighbours.
constexpr float kRunCost = 2;
constexpr Frame kFewestHissFrames = 4;
constexpr float kMostHiss = 0.25F;  // Of the level.
// Of the level. A fast limiter may shave this much off a peak, which then counts as a touch.
constexpr float kShavedHeight = 0.015F;
// Corroboration, each for a coincidence that is rare in audio that never met a ceiling.
constexpr float kRepeatEvidence = 4;
constexpr float kMirrorEvidence = 4;
constexpr float kFullScaleEvidence = 7;

// A short top that a predictor would raise by z deviations gives this times log(1 + (z / 2.5)^2).
constexpr float kShortfallEvidence = 4;
constexpr float kShortfallScale = 2.5F;
constexpr float kLeastDeviations = 2;
constexpr float kLeastSteepDeviations = 4;  // For a top that might be a pulse.
constexpr float kTouchShare =
    0.7F;                         // Of that, for one sample: a limiter repeats its value for free.
constexpr float kHopeless = -10;  // Evidence under which a level is not worth a predictor.
constexpr float kSameFlanks = 0.001F;  // Of the level.
constexpr float kPileEvidence = 1;

constexpr float k16BitStep = 1.0F / 32768;

// The steepest that the flanks of a round top can be, in steps per frame, if rounding flattens
// this many frames of it.
float RoundTopSlope(Frame run_frames) { return 1.5F + 12.0F / static_cast<float>(run_frames - 1); }

bool IsFullScale(float level) { return level >= 1 - k16BitStep && level <= 1; }

bool Mirrors(float level, float other) {
  return level == other || (IsFullScale(level) && IsFullScale(other));
}

}  // namespace

bool FlatRail::IsProven() const { return rail_.evidence >= kProof; }

bool FlatRail::IsCertain() const { return rail_.evidence >= kCertainty; }

float FlatRail::TakeMarkedLevel() { return std::exchange(marked_level_, 0.0F); }

void FlatRail::Examine(const Trace& trace, const Stretch& stretch, const FlatRail& opposite) {
  const float lowest = std::min({stretch.ceiling, rail_.level, candidate_.level});
  if (stretch.peak < lowest || (IsCertain() && stretch.ceiling == rail_.level)) return;
  bool exceeded = false;
  Frame frame = std::max(stretch.begin, trace.begin() + 1);
  for (; (frame = trace.NextReaching(frame, stretch.end, lowest)) < stretch.end; ++frame) {
    const float value = trace[frame];
    if (value > rail_.level && !std::exchange(exceeded, true)) Exceed(trace, frame);
    if (value > candidate_.level) candidate_ = {};
    const bool of_interest =
        value == stretch.ceiling || value == rail_.level || value == candidate_.level;
    // A run is weighed at its last frame. One at zero is a pause or a dropout.
    if (!of_interest || value == 0 || trace.Clamped(frame + 1) >= value) continue;
    Frame begin = frame;
    while (begin > trace.begin() && trace[begin - 1] == value) --begin;
    if (trace.Clamped(begin - 1) <= value) Weigh(trace, begin, frame + 1, opposite);
  }
}

// One stray sample suspends the rail until the next flat run; a louder passage ends it.
void FlatRail::Exceed(const Trace& trace, Frame frame) {
  MarkUpTo(trace, frame);
  if (trace[frame - 1] == rail_.level && trace.Clamped(frame - 2) != rail_.level) {
    trace.TakeBack(frame - 1);
  }
  rail_.evidence = std::min(rail_.evidence, kProof) - kTouchCost;
  if (rail_.evidence < 0) rail_ = {};
}

void FlatRail::Weigh(const Trace& trace, Frame begin, Frame end, const FlatRail& opposite) {
  const float level = trace[begin];
  if ((level == rail_.level && IsCertain()) || IsOvershoot(trace, begin, end, rate_hz_)) return;
  float evidence = RunEvidence(trace, begin, end);
  // A lone sample is not worth a predictor until its value comes again.
  const Hypothesis& known = level == rail_.level ? rail_ : candidate_;
  const bool repeats = level == known.level || Mirrors(level, opposite.candidate_.level);
  const bool open =
      level != known.level || (known.evidence > kHopeless && known.evidence < kProof + kGrace);
  // A periodic wave repeats a top with its neighbours, which is no coincidence.
  const float flanks = trace.Clamped(begin - 1) + trace.Clamped(end);
  const float first_flanks = level == known.level ? known.flanks : opposite.candidate_.flanks;
  const bool periodic = repeats && std::abs(flanks - first_flanks) < kSameFlanks * std::abs(level);
  if (open && !periodic && (repeats || end - begin > 1)) {
    float shortfall = ShortfallEvidence(trace, begin, end);
    const Frame touch = level == candidate_.level ? std::exchange(candidate_.first_touch, -1) : -1;
    if (trace.Contains(touch)) shortfall += ShortfallEvidence(trace, touch, touch + 1);
    if (shortfall > 0) evidence = std::max(evidence, 0.0F) + shortfall;
  }
  if (level == rail_.level) {
    const bool was_proven = IsProven();
    MarkUpTo(trace, end);
    rail_.evidence = std::max(rail_.evidence + evidence, 0.0F);
    if (IsProven() && !was_proven) RewindMarking(trace, begin);
    return;
  }
  if (level != candidate_.level) {
    // A lower level has to outweigh the candidate, which may date from a louder passage.
    if (std::isfinite(candidate_.level) && evidence <= std::max(candidate_.evidence, 0.0F)) {
      candidate_.evidence -= std::max(evidence, 0.0F);
      return;
    }
    candidate_ = {
        .level = level, .flanks = flanks, .first_touch = !repeats && end - begin == 1 ? begin : -1};
  }
  ++candidate_.hits;
  candidate_.evidence = std::max(candidate_.evidence + evidence, -kCertainty);
  const float total =
      candidate_.evidence + (evidence > 0 ? Corroboration(end - begin, opposite) : 0);
  if (total >= kProof) Adopt(trace, begin, total + kGrace);
}

void FlatRail::Mirror(const Trace& trace, Frame now, const FlatRail& opposite) {
  if (opposite.IsProven() && Mirrors(candidate_.level, opposite.rail_.level)) {
    Adopt(trace, now, opposite.rail_.evidence);
  }
}

void FlatRail::Adopt(const Trace& trace, Frame now, float evidence) {
  MarkUpTo(trace, now);
  rail_ = {.level = candidate_.level, .evidence = evidence};
  candidate_ = {};
  RewindMarking(trace, now);
}

float FlatRail::ShortfallEvidence(const Trace& trace, Frame begin, Frame end) const {
  if (end - begin > kLongestShortTop) return 0;
  const float level = trace[begin];
  const Shortfall shortfall = PredictShortfall(trace, begin, end);
  const bool steep = HasCliff(trace, begin, end, rate_hz_);
  if (shortfall.deviations < (steep ? kLeastSteepDeviations : kLeastDeviations) ||
      shortfall.height < kShavedHeight * std::abs(level))
    return 0;
  // Coarse rounding takes as much off a top.
  if (shortfall.height < 2 * QuantiserStep(trace, begin, end)) return 0;
  const float scaled = shortfall.deviations / kShortfallScale;
  return (end - begin == 1 ? kTouchShare : 1) * kShortfallEvidence * std::log1p(scaled * scaled);
}

float FlatRail::TouchEvidence(const Trace& trace, Frame frame) {
  const float level = trace[frame];
  const float before = trace.Clamped(frame - 1);
  const float after = trace.Clamped(frame + 1);
  if (level - std::max(before, after) <= kSharpDrop * std::abs(level)) return -kTouchCost;
  if (level != candidate_.level && level != rail_.level) return -kSharpTouchCost;
  // A tone piles up too, but between the same neighbours every time.
  const float change = before + after - std::exchange(last_flanks_, before + after);
  const bool varies = std::abs(change) > kSharpDrop * std::abs(level);
  return varies && PilesUp(trace, frame) ? kPileEvidence : -kSharpTouchCost;
}

float FlatRail::RunEvidence(const Trace& trace, Frame begin, Frame end) {
  const Frame frames = end - begin;
  if (frames == 1) return TouchEvidence(trace, begin);
  const float level = trace[begin];
  const float before = trace.Clamped(begin - 1);
  const float after = trace.Clamped(end);
  const float earlier = trace.Clamped(begin - 2);
  const float later = trace.Clamped(end + 1);
  if (HasCliff(trace, begin, end, rate_hz_)) return 0;
  // The nearest sample may lie anywhere under the level, so the slope is taken over two.
  float slope = (level - std::max(earlier, later)) / 2;
  // Under hiss that sample may be back on the level, but then its neighbour has left it by a leap.
  const float leap = level - std::max(before, after);
  if (frames >= kFewestHissFrames && leap < kMostHiss * std::abs(level))
    slope = std::max(slope, leap / 2);
  if (MissingHeight(frames, 1.5F, 2 * slope) < kShavedHeight * std::abs(level)) return -kTouchCost;

  const float step = QuantiserStep(trace, begin, end);
  if (slope <= RoundTopSlope(frames) * step) return -kTouchCost;
  if (frames == 2) {
    // A synthetic peak between two samples makes them equal, and does so in every period.
    const bool repeats = std::abs(before + after - last_flanks_) <= 2 * step;
    last_flanks_ = before + after;
    if (repeats || std::abs(before - after) <= 2 * step) return 0;
  }
  return static_cast<float>(frames - 1) * std::log(slope / (2 * step)) - kRunCost;
}

float FlatRail::Corroboration(Frame run_frames, const FlatRail& opposite) const {
  float evidence = 0;
  if (candidate_.hits > 1) evidence += kRepeatEvidence;
  if (Mirrors(candidate_.level, opposite.candidate_.level)) evidence += kMirrorEvidence;
  if (IsFullScale(candidate_.level) && run_frames > 2) evidence += kFullScaleEvidence;
  return evidence;
}

// A new proof also covers the peaks before it, back to the last proof or higher sample.
void FlatRail::RewindMarking(const Trace& trace, Frame from) {
  const Frame first = std::max(std::exchange(last_proof_, from), trace.begin());
  marked_end_ = from;
  while (marked_end_ > first && trace[marked_end_ - 1] <= rail_.level) --marked_end_;
}

void FlatRail::MarkUpTo(const Trace& trace, Frame end) {
  if (!IsProven()) return;
  const float level = rail_.level;
  Frame frame = std::max(marked_end_, trace.begin());
  for (; (frame = trace.NextReaching(frame, end, level)) < end; ++frame) {
    if (trace[frame] > level) break;
    if (trace.Clamped(frame - 1) > level || !trace.IsValid(frame)) continue;
    trace.MarkClipped(frame, level);
    marked_level_ = level;
  }
  marked_end_ = frame;
}

}  // namespace fsedeclip
