// SPDX-License-Identifier: LGPL-2.1-or-later
#include "ceiling/ceiling_stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fitted_model.h"
#include "plateaus/top.h"

namespace fsedeclip {
namespace {

constexpr RecurrentModel<CeilingStage::kFigures, CeilingStage::kMemories> kCeiling{{
#include "ceiling/ceiling.inc"
}};

// A top is judged if it reaches these shares of the held height of its own side, and of the other.
constexpr float kLeastOwnShare = 0.9F;
constexpr float kLeastOtherShare = 0.3F;
constexpr float kLeastHeight = 0.001F;
constexpr float kHeldSeconds = 4;
constexpr float kOddsLostPerSecond = 1;

// These only shape the figures. Changing one calls for a new fit, and not for tuning.
constexpr float kShortestGapSeconds = 0.008F;
constexpr float kLongestGapSeconds = 10;
constexpr float kFinestShare = 0.004F;  // Of a height. Two that differ by less count as the same.
constexpr std::array kNearShares{0.003F, 0.01F, 0.03F};
constexpr std::array kAboveShares{0.03F, 0.12F};

}  // namespace

void CeilingStage::Run(const Unwrapped& unwrapped, const Marks& plateaus, const Step& step) {
  if (unwrapped.has_paused) *this = CeilingStage(rate_hz_);
  const float seconds =
      static_cast<float>(step.end - step.new_begin) / static_cast<float>(rate_hz_);
  ceiling_.fresh_odds = Ceiling::kNoOdds;
  for (float& held : held_heights_) held *= 1 - seconds / kHeldSeconds;

  // It stays behind the newest frames, so as to see the far flank of each top.
  const Frame reach = TopProfile::ReachFrames(rate_hz_);
  const Frame begin = step.new_begin - reach;
  const std::span<const float> samples = unwrapped.samples.Span(begin, step.end - reach);
  const Extremes bounds = unwrapped.newest.With(std::exchange(before_, unwrapped.newest));
  for (std::size_t side = 0; side < 2 && step.end <= step.audio_end; ++side) {
    const float sign = SignOfSide(side);
    const float least = std::max({kLeastOwnShare * held_heights_[side],
                                  kLeastOtherShare * held_heights_[1 - side], kLeastHeight});
    if (bounds.Towards(sign) < least) continue;
    const float height = ExtremesOf(samples).Towards(sign);
    if (height < least) continue;
    const Frame frame = begin + static_cast<Frame>(FirstReaching(samples, sign, height));
    if (!plateaus.Any(frame, frame + 1)) Judge(unwrapped.samples, side, frame);
    held_heights_[side] = std::max(held_heights_[side], height);
  }
  ceiling_.highest_odds =
      std::max(ceiling_.highest_odds - kOddsLostPerSecond * seconds, ceiling_.fresh_odds);
}

void CeilingStage::Judge(const RingBuffer<float>& samples, std::size_t side, Frame frame) {
  const float height = std::abs(samples[frame]);
  const auto rise_from = [&](float other) {
    return std::asinh((1 - other / height) / kFinestShare);
  };
  const auto rate_hz = static_cast<float>(rate_hz_);
  const float gap_seconds =
      tops_ == 0 ? kLongestGapSeconds
                 : static_cast<float>(frame - ceiling_.latest[last_side_].frame) / rate_hz;
  const TopProfile profile(samples, frame, rate_hz_);
  float* figure = figures_[side].data();
  *figure++ = std::log(std::clamp(gap_seconds, kShortestGapSeconds, kLongestGapSeconds) /
                       kShortestGapSeconds);
  *figure++ = std::log(rate_hz / static_cast<float>(Oversampling(rate_hz_)));
  *figure++ = std::exchange(last_side_, side) == side ? 1 : 0;
  *figure++ = rise_from(held_heights_[side]);
  *figure++ = rise_from(held_heights_[1 - side]);
  *figure++ = rise_from(std::exchange(last_heights_[side], height));
  std::ranges::copy(profile.figures, CompareWithEarlierTops(height, figure));
  earlier_[tops_++ % earlier_.size()] = {height, profile.squareness};

  const float log_odds = std::max(kCeiling(figures_[side], memory_), Ceiling::kNoOdds);
  ceiling_.latest[side] = {frame, log_odds};
  ceiling_.fresh_odds = std::max(ceiling_.fresh_odds, log_odds);
}

// How many ended at this height, and how square those were; how many passed it, and how square all
// were.
float* CeilingStage::CompareWithEarlierTops(float height, float* figure) const {
  float near_squareness = 0;
  for (const float share : kNearShares) {
    float count = 0;
    float squareness = 0;
    for (const EarlierTop& top : earlier_) {
      const float distance = (top.height / height - 1) / share;
      const float nearness = 1 / (1 + distance * distance);
      count += nearness;
      squareness += nearness * top.squareness;
    }
    *figure++ = std::log(1 + count);
    near_squareness += squareness / (1 + count);
  }
  *figure++ = near_squareness;
  for (const float share : kAboveShares) {
    const auto is_above = [&](const EarlierTop& top) { return top.height > (1 + share) * height; };
    *figure++ = std::log(static_cast<float>(1 + std::ranges::count_if(earlier_, is_above)));
  }
  *figure = 0;
  for (const EarlierTop& top : earlier_) *figure += top.squareness;
  return figure + 1;
}

}  // namespace fsedeclip
