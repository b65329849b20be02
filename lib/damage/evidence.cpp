// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/evidence.h"

#include <algorithm>
#include <cmath>

#include "core/scan_kernels.h"
#include "plateaus/trace.h"

namespace fsedeclip {
namespace {

// These only shape the figures. Changing one calls for a new fit, and not for tuning.
constexpr std::array kMemoriesMs{120.0F, 4000.0F};
// So that no past outweighs the present, a memory holds this many suspect looks at most, and after
// a pause no more than kPauseMs over the length of that.
constexpr float kMostSuspicion = 135;
constexpr float kPauseMs = 2000;
constexpr float kSure = 2;
constexpr float kErasedOdds = 1;
constexpr float kLeastLoss = 0.01F;  // Of the peak. A smaller one does not tell its side.
constexpr float kBandDepth = 0.02F;  // Of the level.
constexpr float kTopDepth = 0.04F;   // These two are shares of the peak.
constexpr float kLeastRipple = 1e-3F;
constexpr Frame kShortestCorneredTop = 6;
constexpr float kRoundNats = 2;
constexpr float kTiny = 1e-6F;

float Logistic(float log_odds) { return 1 / (1 + std::exp(-log_odds)); }
float Ratio(float sum, float weight) { return sum / (weight + kTiny); }
float LogRatio(float first, float second, float slack) {
  return std::log((first + slack) / (second + slack));
}

// For the highest top of a look, at the stream's own rate: the logarithm of the fall beside it over
// the ripple in its middle. That is 1.6 for a parabola, and 0 for a short top or a plateau.
float CornerNats(const Look& look, float sign) {
  const Frame first = look.rate.FrameOf(look.begin);
  const Frame last = look.rate.FrameOf(look.end);
  const RingBuffer<float>& samples = look.waveform.samples;
  const Trace trace(samples, sign, 2 * first - last, samples.end());
  const float peak = ExtremesOf(samples.Span(first, last)).Towards(sign);
  Frame begin = trace.NextReaching(first, last, peak);
  Frame end = begin;
  const float least = peak - kTopDepth * std::abs(peak);
  while (begin > trace.begin() && trace[begin - 1] >= least) --begin;
  while (end < trace.end() && trace[end] >= least) ++end;
  const Frame quarter = (end - begin) / 4;
  if (end - begin < kShortestCorneredTop || peak == 0 || look.plateaus.Any(begin, end)) return 0;
  const Extremes middle = ExtremesOf(samples.Span(begin + quarter, end - quarter));
  const float fall = least - std::max(trace[begin - 1 - quarter], trace[end + quarter]);
  const float ripple = middle.highest - middle.lowest + kLeastRipple * std::abs(peak);
  return fall > ripple ? std::log(fall / ripple) : 0;
}

}  // namespace

void Evidence::Add(const Look& look, ClearingMeter& meter, DamageModel& model) {
  const NetOutput& net = look.net;
  const std::span<const NetOutput::Row> rows =
      net.Rows(look.begin / kTickSamples, look.end / kTickSamples);
  const std::span<const float> audio = net.audio.Span(look.begin, look.end);
  const std::span<const float> lost = net.lost.Span(look.begin, look.end);
  extremes_ = ExtremesOf(audio);
  held_peak_ = std::max(held_peak_, extremes_.peak());
  hurt_odds_ = net.HighestHurtOdds(look.begin / kTickSamples, look.end / kTickSamples);
  if (!std::isnormal(held_peak_ * held_peak_)) return;

  Sums sums{};
  const float scale = 1 / (held_peak_ * held_peak_);
  sums[kSuspicion] = 1;
  sums[kHurtOdds] = hurt_odds_;
  sums[kSureOdds] = std::max(hurt_odds_ - kSure, 0.0F);
  sums[kNovelOdds] = std::max(hurt_odds_, 0.0F) * std::min(novelty_, 1.0F);
  sums[kVoiceOdds] = rows.front().voice_odds;
  sums[kSynthesiserOdds] = rows.front().synthesiser_odds;
  sums[kAudioEnergy] = scale * Dot(audio, audio.data());
  sums[kLostEnergy] = scale * Dot(lost, lost.data());
  for (const NetOutput::Row& row : rows) sums[kErrorEnergy] += scale * kRowSamples * row.variance;
  const float suspicion = Logistic(hurt_odds_);
  AddTops(look, scale, model.sides, sums);
  sums[kCorners] = CornerNats(look, SignOfSide(model.leading_side()));
  sums[kSharpCorners] = std::max(sums[kCorners] - kRoundNats, 0.0F);
  for (float& sum : sums) sum *= suspicion;

  sums[kLooks] = 1;
  AddPile(look, model, sums);
  if (look.end / kTickSamples / Look::kTicks % 2 == 0)
    AddClearing(meter.Measure(net, look.end), sums);
  for (Sums& memory : memories_) std::ranges::transform(memory, sums, memory.begin(), std::plus());
}

void Evidence::AddTops(const Look& look, float scale, std::array<ClipLevel, 2>& levels,
                       Sums& sums) {
  const NetOutput& net = look.net;
  std::array<std::array<float, 2>, 2> losses{};  // For each side: beside the tops, and on them.
  for (Frame sample = look.begin; sample < look.end; ++sample) {
    const float odds = net.erased_odds[sample];
    const float lost = net.lost[sample];
    losses[SideOf(lost)][odds > -kErasedOdds ? 1 : 0] += lost * lost;
    if (odds <= 0) {
      if (top_.samples == 0) continue;
      const float length = std::log(static_cast<float>(top_.samples));
      sums[kTops] += 1;
      sums[kTopLength] += length;
      sums[kTopLengthSquared] += length * length;
      sums[top_.has_plateau ? kFlatTopEnergy : kRoughTopEnergy] += scale * top_.loss;
      top_ = {};
      continue;
    }
    ++top_.samples;
    top_.loss += lost * lost;
    top_.has_plateau |=
        look.plateaus.Any(look.rate.FrameOf(sample), look.rate.FrameOf(sample + 1) + 1);
    sums[kErased] += 1;
    if (odds > kErasedOdds && std::abs(lost) > kLeastLoss * extremes_.peak()) {
      levels[SideOf(lost)].Add(std::copysign(1.0F, lost) * net.audio[sample]);
    }
  }
  for (std::size_t side = 0; side < 2; ++side)
    levels[side].AddLosses(losses[side][1], losses[side][0]);
}

// Clipped samples pile up on their level, and none lie far above it. Those on plateaus are counted
// apart, so that flat clipping alone leaves no pile.
void Evidence::AddPile(const Look& look, const DamageModel& model, Sums& sums) {
  const Frame begin = look.rate.FrameOf(look.begin);
  const Frame end = look.rate.FrameOf(look.end);
  const float per_frame = static_cast<float>(kNetRateHz) / static_cast<float>(look.rate.rate_hz);
  sums[kOnPlateaus] = look.plateaus.ClippedShare(begin, end) * Look::kTicks * kTickSamples;
  const std::span<const float> samples = look.waveform.samples.Span(begin, end);
  const Mark* const marks = look.plateaus.ring().At(begin);
  for (std::size_t side = 0; side < 2; ++side) {
    const float level = model.sides[side].level();
    if (model.sides[side].spread() >= 1 || !model.IsHurt(side)) continue;
    const float per_band = 1 / (kBandDepth * std::abs(level));
    std::array<int, 5> deeper{};  // Samples that are no deeper than each bound.
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const float depth = level - SignOfSide(side) * samples[i];
      const float bands = marks[i] == Mark::kValid ? depth * per_band : 1 / kBandDepth;
      deeper[0] += static_cast<int>(bands < -5);
      deeper[1] += static_cast<int>(bands < -1);
      deeper[2] += static_cast<int>(bands < 1);
      deeper[3] += static_cast<int>(bands < 5);
      deeper[4] += static_cast<int>(bands < 15);
    }
    sums[kAboveLevel] += per_frame * static_cast<float>(deeper[0]);
    sums[kOnLevel] += per_frame * static_cast<float>(deeper[2] - deeper[1]);
    sums[kNearLevel] += per_frame * static_cast<float>(deeper[3] - deeper[2]);
    sums[kUnderLevel] += per_frame * static_cast<float>(deeper[4] - deeper[3]);
  }
}

void Evidence::AddClearing(const ClearingMeter::Reading& reading, Sums& sums) {
  novelty_ = 0;
  for (std::size_t band = 0; band < band_nats_.size(); ++band) {
    novelty_ += std::abs(reading.band_nats[band] - band_nats_[band]) / ClearingMeter::kBands;
  }
  band_nats_ = reading.band_nats;
  sums[kChange] = std::sqrt(reading.change);
  sums[kClearing] = sums[kChange] * reading.clearing_nats;
  sums[kNovelty] = sums[kChange] * std::log(novelty_ + 0.02F);
}

void Evidence::Age(float milliseconds) {
  const float most_suspicion = 1 / (1 / kMostSuspicion + milliseconds / kPauseMs);
  for (std::size_t memory = 0; memory < memories_.size(); ++memory) {
    const float kept = std::min(std::exp(-milliseconds / kMemoriesMs[memory]),
                                Ratio(most_suspicion, memories_[memory][kSuspicion]));
    for (float& sum : memories_[memory]) sum *= kept;
  }
  held_peak_ *= std::exp(-milliseconds / kMemoriesMs.back());
}

float Evidence::clearing_nats() const {
  return Ratio(memories_[0][kClearing], memories_[0][kChange]);
}

Evidence::Figures Evidence::Summarise(const Look& look, const DamageModel& model,
                                      float low_cut_gain_nats, float undone_hz) const {
  const ClipLevel& leading = model.sides[model.leading_side()];
  const ClipLevel& other = model.sides[1 - model.leading_side()];
  const float height = std::abs(leading.level());
  const float slack = held_peak_ / 100 + std::numeric_limits<float>::min();
  Figures figures{
      hurt_odds_,
      std::log(leading.spread() + 1e-3F),
      std::log(other.spread() + 1e-3F),
      std::log(leading.knee() + 1e-3F),
      leading.loss() > 0 ? std::sqrt(other.loss() / leading.loss()) : 0,
      LogRatio(std::abs(other.level()), height, slack),
      LogRatio(extremes_.peak(), height, slack),
      LogRatio(held_peak_, height, slack),
      low_cut_gain_nats,
      std::log1p(undone_hz / 10),
      std::log(static_cast<float>(std::min(look.rate.rate_hz, 48000)) / kNetRateHz),
      std::sqrt(model.curve_nats),
  };
  auto next = figures.end() - memories_.size() * kFiguresPerMemory;
  std::ranges::copy_backward(look.ceiling.Figures(height), next);
  for (const Sums& sum : memories_) {
    const float length = Ratio(sum[kTopLength], sum[kTops]);
    const std::array<float, kFiguresPerMemory> own{
        std::log1p(sum[kSuspicion]),
        Ratio(sum[kSuspicion], sum[kLooks]),
        Ratio(sum[kHurtOdds], sum[kSuspicion]),
        std::log1p(sum[kSureOdds]),
        std::log1p(sum[kNovelOdds]),
        LogRatio(sum[kLostEnergy], sum[kAudioEnergy], 1e-4F * sum[kAudioEnergy] + kTiny),
        LogRatio(sum[kLostEnergy], sum[kErrorEnergy], kTiny),
        std::sqrt(1 - Ratio(sum[kFlatTopEnergy], sum[kFlatTopEnergy] + sum[kRoughTopEnergy])),
        std::log1p(sum[kOnPlateaus]),
        Ratio(sum[kErased], sum[kSuspicion] * Look::kTicks * kTickSamples),
        length,
        std::sqrt(std::max(Ratio(sum[kTopLengthSquared], sum[kTops]) - length * length, 0.0F)),
        LogRatio(sum[kOnLevel], sum[kNearLevel] / 2, 4),
        LogRatio(sum[kOnLevel] + sum[kNearLevel], 0.6F * sum[kUnderLevel], 4),
        LogRatio(sum[kAboveLevel], sum[kOnLevel] + sum[kNearLevel], 2),
        LogRatio(sum[kOnLevel] + sum[kNearLevel], 4 * sum[kTops], 2),
        Ratio(sum[kClearing], sum[kChange]),
        Ratio(sum[kNovelty], sum[kChange]),
        Ratio(sum[kVoiceOdds], sum[kSuspicion]),
        Ratio(sum[kSynthesiserOdds], sum[kSuspicion]),
        Ratio(sum[kCorners], sum[kSuspicion]),
        std::log1p(sum[kSharpCorners]),
    };
    next = std::ranges::copy(own, next).out;
  }
  return figures;
}

}  // namespace fsedeclip
