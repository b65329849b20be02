// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <optional>

#include "core/channel.h"
#include "core/step.h"
#include "learned/causal_net.h"
#include "learned/resampler.h"

namespace fsedeclip {

// A stretch of ticks, its end excluded.
struct Ticks {
  Tick begin = 0;
  Tick end = 0;
};

// The cheap first look at one channel, which lets most clean audio skip the larger network: only
// audio near the recent peak is resampled, and then a tiny network says whether it looks clipped.
// Only the constructor allocates.
class Listener {
 public:
  // How far back the resampled audio reaches after Hear().
  static constexpr Tick kKeptTicks = 96;

  explicit Listener(int rate_hz);

  // Call it in every step. Returns the peak of the new frames.
  float FollowLoudness(const Channel& channel, const Step& step);
  // The ticks in which the cue's log-odds pass `bar`, from the first to the last.
  std::optional<Ticks> Cue(const Channel& channel, const Resampler& down, Ticks fresh, float bar);
  // Brings the resampled audio up to `end`.
  void Hear(const Channel& channel, const Resampler& down, Tick end);
  void Reset();

  [[nodiscard]] const RingBuffer<float>& audio() const { return audio_; }
  [[nodiscard]] float recent_peak() const { return recent_peak_; }

 private:
  int rate_hz_;
  RingBuffer<float> audio_;
  CausalNet cue_;
  float recent_peak_ = 0;
  Tick loud_end_ = 0;
};

}  // namespace fsedeclip
