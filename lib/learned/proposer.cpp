// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/proposer.h"

#include <algorithm>
#include <cmath>

#include "learned/kernels.h"

namespace fsedeclip {
namespace {

// The encoder's layers that the decoder reads.
constexpr std::size_t kFineLayer = 1;
constexpr std::size_t kMiddleLayer = 4;
constexpr std::size_t kContextLayer = 10;
constexpr Tick kContextDelayTicks = 4;     // A coarse frame informs the ticks that follow it.
constexpr std::size_t kWideningLayer = 3;  // Of the decoder; the fine layer is added after it.

constexpr Frame kTickFine = 4 * kFine;
constexpr Frame kMarginValues = 12 * kWide;  // As far as any tap reaches.

void Add(const float* values, Frame count, float* sums) {
  for (Frame i = 0; i < count; ++i) sums[i] += values[i];
}

}  // namespace

Proposal::Proposal(Tick ticks)
    : kept_ticks(ticks), lost(ticks * kTickSamples), odds(ticks * kTickSamples) {
  Reset();
}

void Proposal::ExtendTo(Tick end) {
  const Frame samples = std::min(end * kTickSamples - lost.end(), kept_ticks * kTickSamples);
  lost.SkipTo(end * kTickSamples - samples);
  odds.SkipTo(end * kTickSamples - samples);
  lost.ExtendWith(samples, 0);
  odds.ExtendWith(samples, kNoOdds);
}

void Proposal::Reset() {
  lost.Reset();
  odds.Reset();
  std::ranges::fill(odds.Span(-kept_ticks * kTickSamples, 0), kNoOdds);
}

CausalNet Decoder::MakeEncoder() {
  return {kEncoderLayers, std::array{kFineLayer, kMiddleLayer, kContextLayer},
          kMostTicks + kContextDelayTicks};
}

Decoder::Decoder() {
  for (AlignedVector<float>& rows : rows_) rows.resize(kMostTicks * kTickFine + 2 * kMarginValues);
}

void Decoder::Run(const CausalNet& encoder, Tick begin, Tick end, Proposal& proposal) {
  const Tick first = std::max(begin - kBehindTicks, encoder.origin());
  assert(end - first <= kMostTicks);
  float* input = rows_[0].data() + kMarginValues;
  float* output = rows_[1].data() + kMarginValues;
  Frame values = (end - first) * kWide;
  std::copy_n(encoder.Outputs(kMiddleLayer, first, kWide), values, input);
  Add(encoder.Outputs(kContextLayer, first - kContextDelayTicks, kWide), values, input);

  for (std::size_t index = 0; index < kDecoderLayers.size(); ++index) {
    const Layer& layer = kDecoderLayers[index];
    const Frame rows = values / layer.inputs;
    std::fill_n(input + values, kMarginValues, 0.0F);
    Convolve(layer, input, static_cast<std::size_t>(rows), output);
    values = rows * layer.outputs;
    if (index == kWideningLayer) Add(encoder.Outputs(kFineLayer, first, kTickFine), values, output);
    std::swap(input, output);
  }

  // A row holds what four samples lost, their odds, and the logarithm of a gain for the former.
  const float* row = input + (begin - first) * 4 * kColumns;
  for (Frame sample = begin * kTickSamples; sample < end * kTickSamples; sample += 4) {
    const float gain = 0.25F * std::exp(0.5F * std::clamp(row[8], -8.0F, 8.0F)) *
                       encoder.Envelope(sample / kTickSamples);
    for (Frame i = 0; i < 4; ++i) {
      proposal.lost[sample + i] = gain * row[i];
      proposal.odds[sample + i] = kOddsGain * row[4 + i];
    }
    row += kColumns;
  }
}

}  // namespace fsedeclip
