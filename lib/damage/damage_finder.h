// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "damage/damage.h"
#include "damage/evidence.h"
#include "damage/low_cut_fit.h"
#include "low_cut/waveform.h"

namespace fsedeclip {

// Keeps the model of one channel's rough clipping: its levels and curves, its low cut, and the
// verdict.
//
//   memory   = Remember(memory, figures of the look)
//   log-odds = Fitted(memory)
//
// Clipping is proven once they pass a bar that the sensitivity sets, and stays so until they fall
// under kLapsedOdds. It is a plain value, so that what one stream has learnt can be handed to
// another. Never allocates.
class DamageFinder {
 public:
  static constexpr std::size_t kFigures = Evidence::kFigures + 2 * CurveFit::kFigures + 8;
  static constexpr std::size_t kMemories = 64;
  using Figures = std::array<float, kFigures>;

  // What it reads but does not own.
  struct Context {
    ClearingMeter& meter;
    const LowCuts& low_cuts;
    float sensitivity = 0;
  };

  // Lets time pass until `now`.
  void Age(Tick now);
  // Looks come in order, and each after Age() for its start.
  void Add(const Look& look, const Context& context);
  // For some time from `now` on.
  void RuleOutCurve(std::size_t side, Tick now);
  // Lets it go on in another stream, in which it is `now`.
  void MoveTo(Tick now);

  // Without a low cut, which only ModelAt() fills in.
  [[nodiscard]] const DamageModel& model() const { return model_; }
  [[nodiscard]] DamageModel ModelAt(Tick now) const;
  [[nodiscard]] const Figures& figures() const { return figures_; }
  [[nodiscard]] const LowCut& low_cut() const { return low_cut_; }
  // How much of a repair the verdict lets out, from 0 to 1.
  [[nodiscard]] float certainty() const;
  // Whether the search for a low cut has lately had tops to look at.
  [[nodiscard]] bool WantsLadder(Tick now) const { return now < ladder_end_; }
  [[nodiscard]] bool HasLapsed(Tick now) const;

 private:
  void DropWhatIsOutgrown(const Look& look);
  void FitLowCut(const Look& look, const Context& context);
  void FitCurves(const Look& look);
  void Decide(const Look& look, float sensitivity);

  DamageModel model_;
  Evidence evidence_;
  Figures figures_{};
  std::array<float, kMemories> memory_{};
  LowCutFit low_cut_fit_;
  LowCut low_cut_;
  std::array<CurveFit, 2> curve_fits_;
  float fitted_peak_ = 0;  // Of the input, in the looks from which the model was made.
  Tick now_ = 0;
  Tick ladder_end_ = 0;
  Tick fitted_end_ = 0;
  Tick confirmed_end_ = 0;
  std::array<Tick, 2> straight_ends_{};
};

}  // namespace fsedeclip
