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
// How far a bound lies inside its sample: in margins on a sharp level, and else in levels.
constexpr float kBoundMargins = 0.3F;
constexpr float kBoundSlack = 0.02F;
constexpr float kSinkingSlack = 1.5F;       // Times the network's estimate, where that is inwards.
constexpr float kLeastCorrection = 0.003F;  // Of the level.
// Where a curve is steeper, undoing it magnifies noise more than the solver errs.
constexpr float kSteepestSlope = 9;
constexpr float kSureLoss = 0.8F;
constexpr float kMostOvershoot = 1.03F;  // Of a curve's ceiling. Higher samples owe nothing to it.

class Marker {
 public:
  Marker(const Waveform& waveform, const NetOutput& net, const NetRate& rate, bool corrects,
         Damage& damage)
      : samples_(waveform.samples), net_(net), rate_(rate), damage_(damage) {
    const std::array<ClipLevel, 2>& sides = damage.model.sides;
    for (std::size_t side = 0; side < 2; ++side) {
      const bool is_hurt = damage.model.IsHurt(side);
      const Curve& curve = damage.model.curves[side];
      if (curve.strength > 0) steep_[side] = curve.SteepFrom(kSteepestSlope);
      margins_[side] =
          is_hurt && steep_[side] == 0 && sides[side].IsSharp() ? sides[side].Margin() : 0;
      // Beside sharp corners the network's estimate rings, and would mislead the solver.
      corrects_ |= corrects && is_hurt && margins_[side] == 0;
      if (is_hurt) height_ = std::max(height_, std::abs(sides[side].level()));
    }
  }

  // From 0 to 1: how likely it is that something was hurt near a tick.
  [[nodiscard]] float Nearness(Tick tick) const {
    const float odds = net_.HighestHurtOdds(tick - kTicksAfterHurt,
                                            std::min(tick + kTicksBeforeHurt, net_.awake_end));
    return std::clamp((odds - kLeastHurtOdds) / (kFullHurtOdds - kLeastHurtOdds), 0.0F, 1.0F);
  }

  void MarkFrame(Frame frame, float nearness) {
    const float sample = samples_[frame];
    const float lost = net_.correction[frame];
    const float odds = ErasedOdds(frame);
    for (std::size_t side = 0; side < 2; ++side) {
      if (margins_[side] == 0) continue;
      const float sign = SignOfSide(side);
      const float above = (sign * sample - damage_.model.sides[side].level()) / margins_[side];
      if (above < -1 || above > kClearMargins || odds < kOnLevelOdds) continue;
      return MarkClipped(frame, sign, (std::max(above, 0.0F) + kBoundMargins) * margins_[side]);
    }
    if (nearness == 0) return;
    if (const std::size_t side = SideOf(sample); steep_[side] > 0) {
      const Curve& curve = damage_.model.curves[side];
      const float sign = SignOfSide(side);
      const float loss = curve.Loss(std::min(sign * sample, steep_[side]));
      if (sign * sample < steep_[side])
        return Correct(frame, nearness * sign * loss, nearness * lost);
      if (sign * sample < kMostOvershoot * curve.ceiling)
        return MarkClipped(frame, sign, -nearness * kSureLoss * loss);
    }
    // A top is on the side of the nearer level, which an offset may have moved past zero.
    const std::array<ClipLevel, 2>& sides = damage_.model.sides;
    const float sign = 2 * sample < sides[0].level() - sides[1].level() ? -1 : 1;
    if (odds >= kErasedOdds && damage_.model.IsHurt(SideOf(sign))) {
      // After a filter, part of a top may have been lower than it is now.
      return MarkClipped(frame, sign,
                         kBoundSlack * height_ - kSinkingSlack * std::min(sign * lost, 0.0F));
    }
    if (corrects_) Correct(frame, nearness * lost, nearness * lost);
  }

 private:
  [[nodiscard]] float ErasedOdds(Frame frame) const {
    const double position = static_cast<double>(frame) * samples_per_frame_;
    const auto sample = static_cast<Frame>(position);
    const auto share = static_cast<float>(position - static_cast<double>(sample));
    return net_.erased_odds[sample] +
           share * (net_.erased_odds[sample + 1] - net_.erased_odds[sample]);
  }

  void Correct(Frame frame, float likeliest, float by_network) {
    if (std::abs(likeliest) <= kLeastCorrection * height_) return;
    damage_.marks.Set(frame, Mark::kCorrected);
    damage_.corrections[frame] = {likeliest, by_network};
  }

  void MarkClipped(Frame frame, float sign, float slack) {
    damage_.marks.Set(frame, ClippedMark(sign));
    damage_.bounds[frame] = samples_[frame] - sign * slack;
  }

  const RingBuffer<float>& samples_;
  const NetOutput& net_;
  const NetRate& rate_;
  Damage& damage_;
  double samples_per_frame_ = static_cast<double>(kNetRateHz) / rate_.rate_hz;
  std::array<float, 2> margins_{};  // 0 for a side without a sharp level.
  std::array<float, 2> steep_{};    // 0 for a side without a curve.
  bool corrects_ = false;
  float height_ = 0;
};

}  // namespace

void MarkRoughClipping(const Waveform& waveform, const NetOutput& net, const NetRate& rate,
                       Frame begin, Frame end, bool corrects, Damage& damage) {
  Marker marker(waveform, net, rate, corrects, damage);
  for (Frame frame = begin; frame < end;) {
    const Tick tick = rate.TickOf(frame);
    const Frame tick_end = std::min(((tick + 1) * rate.rate_hz + 999) / 1000, end);
    const float first = marker.Nearness(tick);
    const float rise =
        (marker.Nearness(tick + 1) - first) * 1000 / static_cast<float>(rate.rate_hz);
    for (float nearness = first; frame < tick_end; ++frame, nearness += rise) {
      if (damage.marks[frame] == Mark::kValid) marker.MarkFrame(frame, std::max(nearness, 0.0F));
    }
  }
}

}  // namespace fsedeclip
