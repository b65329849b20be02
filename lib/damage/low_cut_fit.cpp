// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage/low_cut_fit.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "damage/pile_kernel.h"

namespace fsedeclip {
namespace {

constexpr float kKeptPerStretch = 0.96F;
constexpr float kMemoryMs = 700;
constexpr float kLongestLead = 8;
// In nats. To be taken up, a filter has to gain the first over none, or the second over another.
constexpr float kLeastGain = 3;
constexpr float kLeastImprovement = 1;

}  // namespace

bool LowCutFit::Add(const RingBuffer<float>& samples, const Waveform& waveform,
                    const LowCuts& low_cuts) {
  const Frame first = waveform.ladder_end / waveform.cell_frames - Frame{kPileCells};
  if (waveform.ladder_end != samples.end() || first * waveform.cell_frames < waveform.ladder_begin)
    return false;

  PileCells cells;
  for (std::size_t i = 0; i < kPileCells; ++i) {
    const Frame cell = first + static_cast<Frame>(i);
    cells[i][0] = samples[cell * waveform.cell_frames];
    std::ranges::transform(waveform.cells[cell].outputs, &cells[i][1],
                           [](double output) { return static_cast<float>(output); });
  }
  LowCuts::Values piles;
  MeasurePiles(cells, low_cuts, piles);
  if (!std::isnormal(piles[0])) return false;

  const float kept = kKeptPerStretch * std::exchange(kept_, 1.0F);
  stretches_ = kept * stretches_ + 1;
  const auto gain = [&](std::size_t index) {
    return std::log(std::clamp(piles[index] / piles[0], 1e-2F, 1e2F));
  };
  const std::span<float> scores(scores_.data(), low_cuts.list.size());
  for (std::size_t index = 0; index < scores.size(); ++index)
    scores[index] = kept * scores[index] + gain(index);
  const auto best = std::ranges::max_element(scores);
  gains_ = kept * gains_ + gain(best - scores.begin());
  is_confirmed_ = gain(chosen_) > 0;
  // However long a filter has led, a few stretches are enough for another to take over.
  const float least = *best - kLongestLead;
  for (float& score : scores) score = std::max(score, least) - std::max(least, 0.0F);
  return true;
}

void LowCutFit::Choose(bool has_lapsed) {
  if (has_lapsed) chosen_ = 0;
  const std::size_t best = std::ranges::max_element(scores_) - scores_.begin();
  if (scores_[best] > scores_[chosen_] + (chosen_ == 0 ? kLeastGain : kLeastImprovement)) {
    chosen_ = best;
    is_confirmed_ = true;
  }
}

void LowCutFit::Age(float milliseconds) { kept_ *= std::exp(-milliseconds / kMemoryMs); }

float LowCutFit::gain_nats() const { return kept_ * gains_ / (kept_ * stretches_ + 1); }

}  // namespace fsedeclip
