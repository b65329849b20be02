// SPDX-License-Identifier: LGPL-2.1-or-later
// The figures from which the verdict tells rough clipping from clean sound.
#pragma once

#include <array>
#include <cstddef>

#include "core/marks.h"
#include "core/scan_kernels.h"
#include "damage/ceiling.h"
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
  const Waveform& waveform;
  const Ceiling& ceiling;
  Frame begin;  // In samples at the networks' rate.
  Frame end;
};

// Sums over the looks at one channel, each kept for a syllable and for some seconds. It holds no
// opinion: what the figures mean is left to the fitted verdict. Never allocates.
class Evidence {
 public:
  static constexpr std::size_t kFiguresPerMemory = 22;
  static constexpr std::size_t kFigures = 2 * kFiguresPerMemory + Ceiling::kFigures + 12;
  using Figures = std::array<float, kFigures>;

  // Also tells the model's levels of the tops.
  void Add(const Look& look, ClearingMeter& meter, DamageModel& model);
  void Age(float milliseconds);

  [[nodiscard]] Figures Summarise(const Look& look, const DamageModel& model,
                                  float low_cut_gain_nats, float undone_hz) const;
  // The weighted mean of the recent clearing, in nats.
  [[nodiscard]] float clearing_nats() const;
  [[nodiscard]] const Extremes& extremes() const { return extremes_; }
  // The highest log-odds of the last look that it clipped.
  [[nodiscard]] float hurt_odds() const { return hurt_odds_; }

 private:
  enum Sum : std::uint8_t {
    kLooks,
    kSuspicion,  // The probability that a look clipped. It weights the sums up to kSharpCorners.
    kHurtOdds,   // Its log-odds.
    kSureOdds,   // How far those pass kSure.
    kNovelOdds,  // The same, as far as the sound has changed: a held note counts once.
    kVoiceOdds,
    kSynthesiserOdds,
    kAudioEnergy,
    kLostEnergy,
    kErrorEnergy,     // That the network expects.
    kFlatTopEnergy,   // What was lost on tops with a plateau,
    kRoughTopEnergy,  // and on the others.
    kErased,          // Samples.
    kTops,
    kTopLength,  // Logarithms.
    kTopLengthSquared,
    kCorners,  // As CornerNats() gives them, and as far as they pass kRoundNats.
    kSharpCorners,
    kOnPlateaus,  // Samples.
    kOnLevel,     // The other samples, by their depth under the level.
    kNearLevel,
    kUnderLevel,
    kAboveLevel,
    kChange,  // Weights the next two.
    kClearing,
    kNovelty,
    kSums,
  };
  using Sums = std::array<float, kSums>;

  void AddTops(const Look& look, float scale, std::array<ClipLevel, 2>& levels, Sums& sums);
  static void AddPile(const Look& look, const DamageModel& model, Sums& sums);
  void AddClearing(const ClearingMeter::Reading& reading, Sums& sums);

  std::array<Sums, 2> memories_{};  // The short one first.
  float hurt_odds_ = 0;
  Extremes extremes_{0, 0};  // Of the last look.
  float held_peak_ = 0;      // Of the last seconds.
  float novelty_ = 1;
  std::array<float, ClearingMeter::kBands> band_nats_{};
  struct OpenTop {
    Frame samples = 0;
    float loss = 0;
    bool has_plateau = false;
  } top_;
};

}  // namespace fsedeclip
