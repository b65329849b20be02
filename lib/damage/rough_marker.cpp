// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/rough_marker.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// The network counts from the first log-odds of a hurt sample nearby, and fully from the second.
constexpr float kLeastHurtOdds = -2.5F;
constexpr float kFullHurtOdds = -1;
constexpr Tick kTicksAfterHurt = 4;
constexpr Tick kTicksBeforeHurt = 2;

// The log-odds from which a sample counts as erased. One missed sample pins a whole top down, so
// they are low. On a sharp level the network only has to not object.
constexpr float kErasedOdds = -1;
constexpr float kOnLevelOdds = -6;
constexpr float kClearMargins = 6;  // A sample this far above the level is not on it.
// Where a curve is steeper, undoing it magnifies noise more than the solver errs.
constexpr float kSteepestSlope = 9;

// From 0 to 1: how likely it is that something was hurt near a tick.
float Nearness(const NetOutput& net, Tick tick) {
  const float odds =
      net.HighestHurtOdds(tick - kTicksAfterHurt, std::min(tick + kTicksBeforeHurt, net.awake_end));
  return std::clamp((odds - kLeastHurtOdds) / (kFullHurtOdds - kLeastHurtOdds), 0.0F, 1.0F);
}

// What the model says of one side.
struct Side {
  Side(const DamageModel& model, std::size_t side)
      : sign(SignOfSide(side)),
        is_hurt(model.IsHurt(side)),
        level(model.sides[side].level()),
        curve(model.curves[side]),
        steep(curve.SteepFrom(kSteepestSlope)),
        margin(is_hurt && steep == 0 && model.sides[side].IsSharp() ? model.sides[side].Margin()
                                                                    : 0) {}

  [[nodiscard]] bool IsErased(float sample, float odds, bool is_near_hurt) const {
    const float above = sign * sample - level;
    if (above > -margin && above < kClearMargins * margin && odds >= kOnLevelOdds) return true;
    return is_near_hurt && (steep > 0 ? sign * sample >= steep : is_hurt && odds >= kErasedOdds);
  }

  float sign;
  bool is_hurt;
  float level;
  Curve curve;
  float steep;   // 0 without a curve.
  float margin;  // 0 without a sharp level.
};

}  // namespace

void MarkRoughClipping(const Waveform& waveform, const NetOutput& net, const NetRate& rate,
                       Frame begin, Frame end, bool corrects, Damage& damage) {
  const std::array sides{Side(damage.model, 0), Side(damage.model, 1)};
  // Beside sharp corners the network's estimate rings, and would mislead the solver.
  corrects &= std::ranges::any_of(sides, [](auto& one) { return one.is_hurt && one.margin == 0; });
  // An offset may have moved both levels past zero.
  const float middle = (sides[0].level - sides[1].level) / 2;
  const double samples_per_frame = static_cast<double>(kNetRateHz) / rate.rate_hz;
  float nearness = 0;
  float rise = 0;
  for (Frame frame = begin, tick_end = begin; frame < end; ++frame) {
    nearness = std::max(nearness + rise, 0.0F);
    if (frame == tick_end) {
      const Tick tick = rate.TickOf(frame);
      tick_end = ((tick + 1) * rate.rate_hz + 999) / 1000;
      nearness = Nearness(net, tick);
      rise = (Nearness(net, tick + 1) - nearness) * 1000 / static_cast<float>(rate.rate_hz);
    }
    if (damage.marks[frame] != Mark::kValid) continue;
    const double position = static_cast<double>(frame) * samples_per_frame;
    const auto whole = static_cast<Frame>(position);
    const float* const odds = net.erased_odds.At(whole);
    const auto part = static_cast<float>(position - static_cast<double>(whole));
    const float sample = waveform.samples[frame];
    const Side& side = sides[SideOf(sample - middle)];
    if (side.IsErased(sample, odds[0] + part * (odds[1] - odds[0]), nearness > 0)) {
      damage.marks.Set(frame, ClippedMark(side.sign));
    } else if (nearness > 0 && (corrects || side.steep > 0)) {
      const float lost = net.correction[frame];
      const float likeliest =
          side.steep > 0 ? side.sign * side.curve.Loss(std::max(side.sign * sample, 0.0F)) : lost;
      damage.marks.Set(frame, Mark::kCorrected);
      damage.corrections[frame] = {nearness * likeliest, nearness * lost};
    }
  }
}

}  // namespace fsedeclip
