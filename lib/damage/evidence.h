// SPDX-License-Identifier: LGPL-2.1-or-later
// The figures from which the verdict tells rough clipping from clean sound.
#pragma once

#include <array>
#include <cstddef>

#include "ceiling/ceiling.h"
#include "core/marks.h"
#include "core/scan_kernels.h"
#include "damage/clearing.h"
#include "damage/damage.h"
#include "low_cut/waveform.h"
#include "network/net_output.h"
#include "network/net_rate.h"

namespace fsedeclip {

// A few ticks of the network's output, once later audio has little left to change in them.
struct Look {
  static constexpr Tick kTicks = 8;

  const NetOutput& net;
  const NetRate& rate;
  const RingBuffer<float>& unwrapped;  // The audio at the stream's rate, before any filter.
  const Marks& plateaus;
  const Ceiling& ceiling;
  const Waveform& waveform;
  Frame begin;  // In samples at the networks' rate.
  Frame end;
};

// Describes each look at one channel. It holds no opinion: what the figures mean, and what to
// remember of them, is left to the fitted verdict. Never allocates.
class Evidence {
 public:
  static constexpr std::size_t kOwnFigures = 37;
  static constexpr std::size_t kFigures = kOwnFigures + ClearingMeter::kBands;
  static constexpr float kLongestPauseMs = 10000;

  // Also tells the model's levels of the tops.
  std::array<float, kFigures> Describe(const Look& look, ClearingMeter& meter, DamageModel& model);
  void Age(float milliseconds);

  [[nodiscard]] float clearing_nats() const { return reading_.clearing_nats; }
  // The highest log-odds of the last look that it clipped.
  [[nodiscard]] float hurt_odds() const { return hurt_odds_; }

 private:
  // What the network takes for erased, in the tops that ended in a look.
  struct Tops {
    float count = 0;
    float log_lengths = 0;
    float samples = 0;
    float flat_loss = 0;  // Energies, of the tops with a plateau and of the others.
    float rough_loss = 0;
  };

  Tops FollowTops(const Look& look, float peak, std::array<ClipLevel, 2>& levels);
  void MeasureClearing(const Look& look, ClearingMeter& meter);

  float pause_ms_ = kLongestPauseMs;  // Since the last look.
  float hurt_odds_ = 0;
  float held_peak_ = 0;  // Of the last seconds.
  ClearingMeter::Reading reading_;
  float novelty_nats_ = 0;  // How far the spectrum has moved since the reading before.
  struct OpenTop {
    Frame samples = 0;
    float loss = 0;
    bool has_plateau = false;
  } top_;
};

}  // namespace fsedeclip
