// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plateaus/flat_level.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fitted_model.h"
#include "plateaus/quantiser.h"

namespace fsedeclip {
namespace {

constexpr Perceptron<FlatLevel::kFigures, 24, 1> kProof{{
#include "plateaus/proof.inc"
}};

// These only shape the figures. Changing one calls for a new fit, and not for tuning.
constexpr float kKeptPerTop = 0.97F;
constexpr float kTopsForTheStep = 4;
constexpr float kSameFlanks = 0.001F;  // Of the range.
constexpr Frame kPileFrames = 1024;
constexpr Frame kStairsFrames = 256;
constexpr float kPileDepth = 0.05F;  // Of the range.
constexpr float k16BitStep = 1.0F / 32768;

bool IsFullScale(float level) { return level >= 1 - k16BitStep && level <= 1; }

// Clipped noise leaves more samples on its level than just under it, and a limiter fewer.
struct Pile {
  float on = 1;
  float under = 1;
};
Pile PileBefore(const Trace& trace, const Top& top) {
  Pile pile;
  const float least = top.lowest - kPileDepth * top.range;
  Frame frame = std::max(top.begin - kPileFrames, trace.begin());
  for (; (frame = trace.NextReaching(frame, top.end, least)) < top.end; ++frame) {
    (trace[frame] >= top.lowest ? pile.on : pile.under) += 1;
  }
  return pile;
}

// The share of the samples before a top that repeat the one before, off the level. Coarse rounding
// and sound chips leave many.
float StairsBefore(const Trace& trace, const Top& top) {
  float stairs = 0;
  float samples = 1;
  for (Frame frame = std::max(top.begin - kStairsFrames, trace.begin()) + 1; frame < top.begin;
       ++frame) {
    // The other rail is no stair either, unless it is the only other value.
    const bool is_between =
        trace[frame] < top.lowest && trace[frame] > top.highest - 0.99F * top.range;
    samples += is_between ? 1.0F : 0.0F;
    stairs += is_between && trace[frame] == trace[frame - 1] ? 1.0F : 0.0F;
  }
  return (stairs + 1) / (samples + 1);
}

float Strength(const std::array<float, TopShape::kFigures>& shape) {
  return shape[TopShape::kEqualityNats] + shape[TopShape::kShortfall];
}

}  // namespace

bool FlatLevel::Mirrors(const FlatLevel& other) const {
  return IsKnown() && ((bottom() <= other.top() && other.bottom() <= top()) ||
                       (IsFullScale(level()) && IsFullScale(other.level())));
}

void FlatLevel::Widen(float lowest, float highest) {
  if (lowest == highest) return;
  lowest_ = std::min(lowest_, lowest);
  highest_ = std::max(highest_, highest);
}

void FlatLevel::Adopt(const FlatLevel& mirror) {
  if (IsProven() || !mirror.IsProven()) return;
  log_odds_ = mirror.log_odds_;
  Widen(mirror.lowest_, mirror.highest_);
}

bool FlatLevel::Count(const Top& top, bool is_mirrored) {
  Widen(top.lowest, top.highest);
  // Every peak is the highest for a while. One sample says nothing until its value comes again.
  const bool repeats = std::exchange(was_touched_, true) || is_mirrored;
  return !IsProven() && (repeats || top.end - top.begin > 1);
}

void FlatLevel::Weigh(const Trace& trace, const Top& top, const FlatLevel* mirror, int rate_hz) {
  longest_frames_ = std::max(longest_frames_, top.end - top.begin);
  // A periodic wave repeats a top with its neighbours, which is no coincidence.
  const float flanks = trace[top.begin - 1] + trace[top.end];
  const auto is_same = [&](float old) { return std::abs(flanks - old) < kSameFlanks * top.range; };
  const bool repeats = std::ranges::any_of(flanks_, is_same) ||
                       (mirror != nullptr && std::ranges::any_of(mirror->flanks_, is_same));
  // It may also take so few values that they hide the rounding.
  if (novel_tops_ < kTopsForTheStep && (!repeats || tops_ < kTopsForTheStep)) {
    step_ = std::min(step_, QuantiserStep(trace, top.begin, top.end));
  }
  const float step = std::max({step_, highest_ - lowest_, top.range * 1e-7F});
  const TopShape shape(trace, top, step, rate_hz);
  if (tops_ == 0 || Strength(shape.figures) > Strength(best_)) best_ = shape.figures;
  tops_ = kKeptPerTop * tops_ + 1;
  for (std::size_t i = 0; i < sums_.size(); ++i)
    sums_[i] = kKeptPerTop * sums_[i] + shape.figures[i];
  const float length = shape.figures[TopShape::kLength];
  length_squares_ = kKeptPerTop * length_squares_ + length * length;
  novel_tops_ = kKeptPerTop * novel_tops_ + (repeats ? 0.0F : 1.0F);
  std::shift_right(flanks_.begin(), flanks_.end(), 1);
  flanks_[0] = flanks;

  const Pile pile = PileBefore(trace, top);
  const float mean_length = sums_[TopShape::kLength] / tops_;
  figures_ = {
      std::log(tops_),
      novel_tops_ / tops_,
      std::sqrt(std::max(length_squares_ / tops_ - mean_length * mean_length, 0.0F)),
      std::log(pile.on),
      std::log(pile.on / pile.under),
      std::log(top.range / step),
      std::log(StairsBefore(trace, top)),
      std::min(std::abs(level()) / top.range, 1.0F),
      highest_ > lowest_ ? 1.0F : 0.0F,
      IsFullScale(level()) ? 1.0F : 0.0F,
      mirror != nullptr ? std::log(2 + mirror->tops_) : 0,
      mirror != nullptr ? Strength(mirror->best_) : 0,
      std::log(static_cast<float>(std::min(rate_hz, 48000)) / 16000),
  };
  const auto means = std::ranges::copy(best_, figures_.end() - 2 * TopShape::kFigures).out;
  std::ranges::transform(sums_, means, [this](float sum) { return sum / tops_; });
  log_odds_ = kProof(figures_)[0];
}

}  // namespace fsedeclip
