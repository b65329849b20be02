// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/damage_finder.h"

#include <algorithm>
#include <cmath>

#include "core/fitted_model.h"
#include "core/scan_kernels.h"
#include "core/step.h"

namespace fsedeclip {
namespace {

using Verdict = DamageModel::Verdict;

constexpr RecurrentModel<DamageFinder::kFigures, DamageFinder::kMemories> kVerdict{{
#include "damage/verdict.inc"
}};

constexpr float kOddsPerSensitivity = 8;
// Typical clean sound has log-odds of about -8. Above the first of these, clipping is suspected.
// Above the second it is proven, and the proof then stands down to the third.
constexpr float kSuspectedOdds = -7.4F;
constexpr float kProvenOdds = 0;
constexpr float kLapsedOdds = -4.5F;
// The repair goes out in full from here on, and not at all at kLapsedOdds.
constexpr float kCertainOdds = -2.5F;

// A low cut and curves are looked for around the looks with these log-odds of a hurt sample.
constexpr float kFitOdds = -0.5F;
constexpr float kFitCleanOdds = 2;
// A wrong filter hides clipping and a wrong curve adds to it, so both last only this long after a
// top.
constexpr Tick kFitTicks = 800;
constexpr Tick kLadderTicks = 200;  // After a top, in which the search for a filter stays ready.
constexpr Tick kTicksPerFit = 16;   // Twice that once there is a filter.
constexpr double kCurveBlockMs = 30;
constexpr float kOutgrownRatio = 1.6F;

// As a figure, the odds of a top fade to those of a clean one. It says nothing of later sound.
constexpr float kUsualTopOdds = -5;
constexpr float kTopMemoryTicks = 100;

}  // namespace

bool DamageFinder::HasLapsed(Tick now) const {
  return static_cast<float>(now - now_) > Evidence::kLongestPauseMs;
}

void DamageFinder::Age(Tick now) {
  const auto milliseconds = static_cast<float>(now - now_);
  now_ = now;
  evidence_.Age(milliseconds);
  fitted_peak_ *= std::exp(-milliseconds / kFitTicks);
  low_cut_fit_.Age(milliseconds);
  for (CurveFit& fit : curve_fits_) fit.Age(milliseconds, kFitTicks);
  for (ClipLevel& side : model_.sides) side.Age(milliseconds);
}

void DamageFinder::MoveTo(Tick now) {
  ladder_end_ += now - now_;
  confirmed_end_ += now - now_;
  fitted_end_ = 0;
  straight_ends_ = {};
  now_ = now;
}

void DamageFinder::Add(const Look& look, const Context& context) {
  DropWhatIsOutgrown(look);
  std::ranges::copy(evidence_.Describe(look, context.meter, model_), figures_.begin());
  const bool is_suspect =
      evidence_.hurt_odds() > (model_.verdict == Verdict::kClean ? kFitCleanOdds : kFitOdds);
  const bool has_plateaus =
      look.plateaus.Any(look.rate.FrameOf(look.begin), look.rate.FrameOf(look.end));
  if (is_suspect && !has_plateaus) FitLowCut(look, context);
  if (has_plateaus && model_.verdict != Verdict::kProven) confirmed_end_ = 0;
  if (is_suspect) FitCurves(look);
  Decide(look, context.sensitivity);
}

void DamageFinder::RuleOutCurve(std::size_t side, Tick now) {
  straight_ends_[side] = now + kFitTicks;
  curve_fits_[side] = {};
  model_.curves[side] = {};
}

DamageModel DamageFinder::ModelAt(Tick now) const {
  DamageModel model = model_;
  // Even before a proof, since the tops behind the right filter are the best evidence.
  if (now < confirmed_end_) model.low_cut = low_cut_.weights;
  return model;
}

// Clipping happens at the top of the range, so what was fitted to much quieter audio was chance.
// A low cut that is kept by mistake would hide the clipping that follows.
void DamageFinder::DropWhatIsOutgrown(const Look& look) {
  const float peak =
      ExtremesOf(look.unwrapped.Span(look.rate.FrameOf(look.begin), look.rate.FrameOf(look.end)))
          .peak();
  if (model_.verdict != Verdict::kProven && peak > kOutgrownRatio * fitted_peak_) {
    low_cut_fit_ = {};
    confirmed_end_ = fitted_end_ = 0;
    curve_fits_ = {};
    model_.sides = {};
  }
  fitted_peak_ = std::max(fitted_peak_, peak);
}

void DamageFinder::FitLowCut(const Look& look, const Context& context) {
  ladder_end_ = now_ + kLadderTicks;
  if (now_ < fitted_end_ || !low_cut_fit_.Add(look.unwrapped, look.waveform, context.low_cuts))
    return;
  fitted_end_ = now_ + (now_ < confirmed_end_ ? 2 : 1) * kTicksPerFit;
  const std::size_t before = low_cut_fit_.chosen();
  low_cut_fit_.Choose(now_ >= confirmed_end_);
  if (low_cut_fit_.is_confirmed()) confirmed_end_ = now_ + kFitTicks;
  if (low_cut_fit_.chosen() != before) low_cut_ = context.low_cuts.list[low_cut_fit_.chosen()];
}

void DamageFinder::FitCurves(const Look& look) {
  const Frame end = look.rate.FrameOf(look.end);
  const Frame frames =
      std::min<Frame>(FramesIn(kCurveBlockMs, look.rate.rate_hz), CurveFit::kMostFrames);
  const std::span<const float> block = look.waveform.samples.Span(end - frames, end);
  const Extremes extremes = ExtremesOf(block);
  // The sides take turns, which spreads the work.
  const std::size_t turn = now_ / Look::kTicks % 2;
  for (std::size_t side = 0; side < 2; ++side) {
    const float sign = SignOfSide(side);
    if (now_ >= straight_ends_[side] &&
        curve_fits_[side].Wants(extremes.Towards(sign), model_.sides[side].level()) &&
        side == turn && model_.IsHurt(side)) {
      curve_fits_[side].Add(block, sign, curve_fits_[1 - side].curve());
    }
  }
}

void DamageFinder::Decide(const Look& look, float sensitivity) {
  model_.curves = {curve_fits_[0].curve(), curve_fits_[1].curve()};
  model_.clearing_nats = evidence_.clearing_nats();
  model_.curve_nats = curve_fits_[0].gain_nats() + curve_fits_[1].gain_nats();
  float* next = &figures_[Evidence::kFigures];
  *next++ = low_cut_fit_.gain_nats();
  *next++ = low_cut_fit_.is_confirmed() ? 1 : 0;
  *next++ = now_ < confirmed_end_ ? std::log(1 + low_cut_.corner_hz / 10) : 0;
  for (const std::size_t side : {model_.leading_side(), 1 - model_.leading_side()})
    next = std::ranges::copy(curve_fits_[side].Figures(), next).out;
  for (const std::size_t side : {model_.leading_side(), 1 - model_.leading_side()}) {
    const Ceiling::Top& top = look.ceiling.latest[side];
    const auto ticks = static_cast<float>(now_ - look.rate.TickOf(top.frame));
    *next++ = std::lerp(kUsualTopOdds, top.log_odds, std::exp(-std::abs(ticks) / kTopMemoryTicks));
    *next++ = std::asinh(ticks / Look::kTicks);
  }
  *next = look.ceiling.highest_odds;
  model_.log_odds = kVerdict(figures_, memory_);
  // Were the other bars moved too, a proof could outlast the clipping, or go unheard.
  const float proven_odds = kProvenOdds - kOddsPerSensitivity * (sensitivity - 0.5F);
  if (model_.log_odds > (model_.verdict == Verdict::kProven ? kLapsedOdds : proven_odds)) {
    model_.verdict = Verdict::kProven;
  } else {
    model_.verdict = model_.log_odds > kSuspectedOdds ? Verdict::kSuspected : Verdict::kClean;
  }
}

float DamageFinder::certainty() const {
  if (model_.verdict != Verdict::kProven) return 0;
  return std::min((model_.log_odds - kLapsedOdds) / (kCertainOdds - kLapsedOdds), 1.0F);
}

}  // namespace fsedeclip
