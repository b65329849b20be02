// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/evidence.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/scan_kernels.h"
#include "plateaus/top.h"

namespace fsedeclip {
namespace {

// These only shape the figures. Changing one calls for a new fit, and not for tuning.
constexpr float kPeakMemoryMs = 4000;
constexpr float kErasedOdds = 1;
constexpr float kHurtOdds = 1;       // Lesser peaks look erased too, and would drag the level down.
constexpr float kLeastLoss = 0.01F;  // Of the peak. A smaller one does not tell its side.
constexpr float kBandDepth = 0.02F;  // Of the level.
constexpr float kLeastPeak = 1e-4F;
constexpr float kTiny = 1e-6F;

float LogRatio(float first, float second, float slack) {
  return std::log((first + slack) / (second + slack));
}

// Clipped samples pile up on their level, and none lie far above it. Counts those above, on, just
// under and well under it. Plateaus are left out, so that flat clipping alone leaves no pile.
std::array<float, 4> PileOf(const Look& look, const DamageModel& model) {
  const Frame begin = look.rate.FrameOf(look.begin);
  const std::span<const float> samples =
      look.waveform.samples.Span(begin, look.rate.FrameOf(look.end));
  const Mark* const marks = look.plateaus.ring().At(begin);
  std::array<int, 5> deeper{};  // Samples that are no deeper than each bound.
  for (std::size_t side = 0; side < 2; ++side) {
    const float level = model.sides[side].level();
    if (model.sides[side].spread() >= 1 || !model.IsHurt(side)) continue;
    const float per_band = 1 / (kBandDepth * std::abs(level));
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const float bands = per_band * (level - SignOfSide(side) * samples[i]);
      const int counts = marks[i] == Mark::kValid ? 1 : 0;
      deeper[0] += counts & static_cast<int>(bands < -5);
      deeper[1] += counts & static_cast<int>(bands < -1);
      deeper[2] += counts & static_cast<int>(bands < 1);
      deeper[3] += counts & static_cast<int>(bands < 5);
      deeper[4] += counts & static_cast<int>(bands < 15);
    }
  }
  const float per_frame = static_cast<float>(kNetRateHz) / static_cast<float>(look.rate.rate_hz);
  const auto figure = [&](int frames) {
    return std::log(1 + per_frame * static_cast<float>(frames));
  };
  return {figure(deeper[0]), figure(deeper[2] - deeper[1]), figure(deeper[3] - deeper[2]),
          figure(deeper[4] - deeper[3])};
}

}  // namespace

std::array<float, Evidence::kFigures> Evidence::Describe(const Look& look, ClearingMeter& meter,
                                                         DamageModel& model) {
  const NetOutput& net = look.net;
  const std::span<const NetOutput::Row> rows =
      net.Rows(look.begin / kTickSamples, look.end / kTickSamples);
  const std::span<const float> audio = net.audio.Span(look.begin, look.end);
  const std::span<const float> lost = net.lost.Span(look.begin, look.end);
  const float peak = ExtremesOf(audio).peak();
  held_peak_ = std::max({held_peak_, peak, kLeastPeak});
  hurt_odds_ = net.HighestHurtOdds(look.begin / kTickSamples, look.end / kTickSamples);
  const Tops tops = FollowTops(look, peak, model.sides);
  if (look.end / kTickSamples / Look::kTicks % 2 == 0) MeasureClearing(look, meter);

  const float scale = 1 / (held_peak_ * held_peak_);
  const float audio_energy = scale * Dot(audio, audio.data());
  const float lost_energy = scale * Dot(lost, lost.data());
  float error_energy = 0;  // That the network expects.
  float mean_odds = 0;
  for (const NetOutput::Row& row : rows) {
    error_energy += scale * kRowSamples * row.variance;
    mean_odds += row.hurt_odds / (Look::kTicks * kTickRows);
  }
  const Frame begin = look.rate.FrameOf(look.begin);
  const Frame end = look.rate.FrameOf(look.end);
  const std::span<const float> samples = look.waveform.samples.Span(begin, end);
  const Extremes extremes = ExtremesOf(samples);
  const float sign = SignOfSide(model.leading_side());
  const ClipLevel& leading = model.sides[model.leading_side()];
  const ClipLevel& other = model.sides[1 - model.leading_side()];
  const std::array flatness{Flatness(samples, sign), Flatness(samples, -sign)};
  const float height = std::abs(leading.level());
  const float slack = held_peak_ / 100;
  const std::array<float, 4> pile = PileOf(look, model);

  std::array<float, kFigures> figures{
      std::log(std::clamp(std::exchange(pause_ms_, 0.0F) / Look::kTicks, 1.0F,
                          kLongestPauseMs / Look::kTicks)),
      std::log(static_cast<float>(std::min(look.rate.rate_hz, 48000)) / kNetRateHz),
      // What the network says.
      hurt_odds_, mean_odds, ExtremesOf(net.erased_odds.Span(look.begin, look.end)).highest,
      rows.front().voice_odds, rows.front().synthesiser_odds, std::log(audio_energy + 1e-2F),
      std::log((lost_energy + 1e-4F * audio_energy + kTiny) / (audio_energy + 1e-2F)),
      LogRatio(lost_energy, error_energy, kTiny),
      // Its tops.
      std::log(1 + tops.samples), std::log(1 + tops.count), tops.log_lengths / (tops.count + kTiny),
      std::sqrt(tops.flat_loss / (tops.flat_loss + tops.rough_loss + kTiny / scale)),
      std::log(1 + look.plateaus.ClippedShare(begin, end) * Look::kTicks * kTickSamples),
      flatness[0].fine, flatness[0].coarse, flatness[1].fine, flatness[1].coarse,
      // The levels, and how the audio lies to them.
      std::log(leading.spread() + 1e-3F), std::log(other.spread() + 1e-3F),
      std::log(leading.knee() + 1e-3F), std::log(other.knee() + 1e-3F),
      leading.loss() > 0 ? std::sqrt(other.loss() / leading.loss()) : 0,
      LogRatio(std::abs(other.level()), height, slack), LogRatio(peak, height, slack),
      LogRatio(held_peak_, height, slack),
      std::asinh((extremes.Towards(sign) - leading.level()) / slack),
      std::asinh((extremes.Towards(-sign) - other.level()) / slack),
      std::asinh((peak - held_peak_) / slack), pile[0], pile[1], pile[2], pile[3],
      // What its repair does to the spectrum.
      std::log(std::sqrt(reading_.change) + 1e-2F), reading_.clearing_nats,
      std::log(novelty_nats_ + 0.02F)};
  std::ranges::copy(reading_.band_nats, &figures[kOwnFigures]);
  return figures;
}

Evidence::Tops Evidence::FollowTops(const Look& look, float peak,
                                    std::array<ClipLevel, 2>& levels) {
  const NetOutput& net = look.net;
  const bool has_plateaus =
      look.plateaus.Any(look.rate.FrameOf(look.begin), look.rate.FrameOf(look.end) + 1);
  Tops tops;
  std::array<std::array<float, 2>, 2> losses{};  // For each side: beside the tops, and on them.
  for (Frame sample = look.begin; sample < look.end; ++sample) {
    const float odds = net.erased_odds[sample];
    const float lost = net.lost[sample];
    losses[SideOf(lost)][odds > -kErasedOdds ? 1 : 0] += lost * lost;
    if (odds <= 0) {
      if (top_.samples == 0) continue;
      tops.count += 1;
      tops.log_lengths += std::log(static_cast<float>(top_.samples));
      (top_.has_plateau ? tops.flat_loss : tops.rough_loss) += top_.loss;
      top_ = {};
      continue;
    }
    ++top_.samples;
    top_.loss += lost * lost;
    top_.has_plateau |= has_plateaus && look.plateaus.Any(look.rate.FrameOf(sample),
                                                          look.rate.FrameOf(sample + 1) + 1);
    tops.samples += 1;
    if (odds > kErasedOdds && std::abs(lost) > kLeastLoss * peak &&
        net.rows[sample / kRowSamples].hurt_odds > kHurtOdds) {
      levels[SideOf(lost)].Add(std::copysign(1.0F, lost) * net.audio[sample]);
    }
  }
  for (std::size_t side = 0; side < 2; ++side)
    levels[side].AddLosses(losses[side][1], losses[side][0]);
  return tops;
}

void Evidence::MeasureClearing(const Look& look, ClearingMeter& meter) {
  const ClearingMeter::Reading before = std::exchange(reading_, meter.Measure(look.net, look.end));
  novelty_nats_ = 0;
  for (std::size_t band = 0; band < ClearingMeter::kBands; ++band) {
    novelty_nats_ +=
        std::abs(reading_.band_nats[band] - before.band_nats[band]) / ClearingMeter::kBands;
  }
}

void Evidence::Age(float milliseconds) {
  pause_ms_ += milliseconds;
  held_peak_ *= std::exp(-milliseconds / kPeakMemoryMs);
}

}  // namespace fsedeclip
