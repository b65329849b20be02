// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/peak_control.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// Far enough under full scale that no integer format, 8-bit included, rounds it onto the rail.
constexpr float kCeiling = 0.988F;
// A lossy decoder overshoots full scale by about this much, in audio that is meant to fit under it.
constexpr float kCodecOvershoot = 1.26F;

// Lets the gain rise within a pitch period, yet leaves the peaks round.
constexpr double kQuickAttackMs = 0.5;
constexpr Limiter::Recovery kQuickRecovery{
    .hold_ms = 0, .release_ms = 12, .release_db_per_second = 0};

// The quick limiter takes over as the steady one's output falls from the first to the second share
// of the input's energy: -3.5 and -5 dB. A steady tone loses 3 dB at most, and so is not distorted.
constexpr double kSteadyAbove = 0.447;
constexpr double kQuickBelow = 0.316;
constexpr double kEnergyMemoryMs = 30;

// The level that the peak at `frame` had in the input, as far as it lifts the ceiling.
float InputLevel(const RepairedChannel& channel, Frame frame) {
  const float level = std::abs(channel.input.samples[frame]);
  const bool is_clip_level = channel.repair.statuses[frame] == Repair::Status::kRepairedPlateau;
  return is_clip_level || level > kCodecOvershoot ? level : 1;
}

}  // namespace

PeakControl::PeakControl(const EngineConfig& config, Frame lookahead_frames, Frame kept_frames)
    : kept_frames_(kept_frames),
      lookahead_frames_(lookahead_frames),
      quick_lookahead_frames_(std::min(FramesIn(kQuickAttackMs, config.rate_hz), lookahead_frames)),
      forgetting_(1 - 1000 / (kEnergyMemoryMs * config.rate_hz)),
      keeps_loudness_(config.limiter_release_db_per_second == 0),
      steady_(config.rate_hz, lookahead_frames,
              {keeps_loudness_ ? Limiter::kSteady.hold_ms : Limiter::kRiddenHoldMs,
               Limiter::kSteady.release_ms, config.limiter_release_db_per_second}),
      quick_(config.rate_hz, quick_lookahead_frames_, kQuickRecovery),
      lobes_(config.channels),
      gains_(kept_frames),
      quick_gains_(kept_frames) {}

void PeakControl::Accept(std::span<const RepairedChannel> channels, const Step& step,
                         const Fader& fader) {
  const Frame begin = gains_.end();
  const auto is_damaged = [&](const RepairedChannel& one) {
    return one.repair.damaged_end > begin;
  };
  // Once the rings hold nothing but ones, clean audio need not write them.
  if (begin > limited_end_ + kept_frames_ && fader.StaysAt(1, begin) && steady_.idle() &&
      quick_.idle() && std::ranges::none_of(channels, is_damaged)) {
    gains_.SkipTo(step.due_end);
    quick_gains_.SkipTo(step.due_end);
    return;
  }
  const std::span<float> gains = gains_.Extend(step.due_end - begin);
  std::ranges::fill(gains, 1);
  if (lookahead_frames_ == 0) return;

  bool over_ceiling = false;
  for (std::size_t index = 0; index < channels.size(); ++index) {
    const RepairedChannel& channel = channels[index];
    over_ceiling |= MakeRoomForRepairs(channel, lobes_[index], begin, step, fader);
    if (fader.StaysAt(1, begin)) continue;
    // Peaks that our own gain has raised are ours to catch as well.
    for (Frame frame = begin; frame < step.due_end; ++frame) {
      if (fader[frame] <= 1) continue;
      over_ceiling |= MakeRoom(frame, std::abs(channel.input.samples[frame]),
                               InputLevel(channel, frame), fader[frame]);
    }
  }

  const std::span<float> quick_gains = quick_gains_.Extend(step.due_end - begin);
  std::ranges::copy(gains, quick_gains.begin());
  if (!over_ceiling && steady_.idle() && quick_.idle()) {
    input_energy_ = steady_energy_ = 0;
    return;
  }
  steady_.Smooth(gains);
  if (keeps_loudness_) {
    quick_.Smooth(quick_gains);
    Blend(channels, std::max<Frame>(begin - lookahead_frames_, 0), ready_end(), fader);
  }
  limited_end_ = step.due_end;
}

PeakControl::Lobe PeakControl::LobeFrom(const RepairedChannel& channel, Frame begin, Frame end,
                                        float fader_gain) {
  const float sign = std::copysign(1.0F, channel.Value(begin));
  Frame top = begin;
  Frame frame = begin + 1;
  for (; frame < end && channel.repair.IsRepaired(frame); ++frame) {
    const float height = sign * channel.Value(frame);
    if (height * fader_gain <= kCeiling) break;
    if (height > sign * channel.Value(top)) top = frame;
  }
  return {frame, sign, sign * channel.Value(top), InputLevel(channel, top)};
}

bool PeakControl::MakeRoom(Frame frame, float peak, float input_level, float fader_gain) {
  // The limiter takes back only what the repair and the gain have added.
  const float ceiling = kCeiling * std::max(input_level * std::min(fader_gain, 1.0F), 1.0F);
  const float level = peak * fader_gain;
  if (level <= ceiling) return false;
  gains_[frame] = std::min(gains_[frame], ceiling / level);
  return true;
}

bool PeakControl::MakeRoomForRepairs(const RepairedChannel& channel, Lobe& lobe, Frame begin,
                                     const Step& step, const Fader& fader) {
  bool over_ceiling = false;
  for (Frame frame = begin; frame < std::min(step.due_end, channel.repair.damaged_end); ++frame) {
    if (!channel.repair.IsRepaired(frame)) continue;
    const float value = channel.Value(frame);
    if (std::abs(value) * fader[frame] <= kCeiling) continue;
    const bool in_lobe = frame < lobe.end && value * lobe.sign > 0;
    if (!in_lobe || frame == begin) {
      // A lobe that began in an earlier step may have been redrawn since, or be past its peak.
      const Lobe rest = LobeFrom(channel, frame, step.end, fader[frame]);
      if (!in_lobe || rest.peak > lobe.peak) lobe = rest;
      lobe.end = rest.end;
    }
    over_ceiling |=
        MakeRoom(frame, std::max(lobe.peak, std::abs(value)), lobe.input_level, fader[frame]);
  }
  return over_ceiling;
}

// Both gains keep under the ceiling, so any mix of them does.
void PeakControl::Blend(std::span<const RepairedChannel> channels, Frame begin, Frame end,
                        const Fader& fader) {
  for (Frame frame = begin; frame < end; ++frame) {
    double input_power = 0;
    double repaired_power = 0;
    for (const RepairedChannel& channel : channels) {
      const double input = channel.input.samples[frame];
      const double repaired = channel.Value(frame);
      input_power += input * input;
      repaired_power += repaired * repaired;
    }
    float& gain = gains_[frame + lookahead_frames_];
    // A gain that raises the audio makes up for some loss; one that lowers it is no loss of ours.
    const double net_gain = gain * std::max(fader[frame], 1.0F);
    input_energy_ = forgetting_ * input_energy_ + input_power;
    steady_energy_ = forgetting_ * steady_energy_ + net_gain * net_gain * repaired_power;

    const double shortfall = kSteadyAbove * input_energy_ - steady_energy_;
    if (shortfall <= 0) continue;
    const double share = std::min(shortfall / ((kSteadyAbove - kQuickBelow) * input_energy_), 1.0);
    gain += static_cast<float>(share) * (quick_gains_[frame + quick_lookahead_frames_] - gain);
  }
}

}  // namespace fsedeclip
