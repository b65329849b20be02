// SPDX-License-Identifier: LGPL-2.1-or-later
#include "network/declip_net.h"

#include <algorithm>
#include <cmath>

#include "network/kernels.h"

namespace fsedeclip {
namespace {

constexpr Tick kBatchTicks = 32;
constexpr Tick kKeptTicks = kBatchTicks + DeclipNet::kMostRevisedTicks;
constexpr Tick kCoarseTicks = 4;  // In a row of the slowest layers, which informs the next as many.

// The layers whose inputs cross from the encoder to the decoder.
constexpr std::size_t kFineSkip = 2;
constexpr std::size_t kMiddleSkip = 5;
constexpr std::size_t kFirstFineDecoderLayer = 4;

// A row of the output holds these for its samples, and then the rest for all of them.
enum Column : std::uint8_t {
  kLost = 0,
  kErased = 4,
  kLogGain = 8,
  kHurt,
  kLogVariance,
  kVoice,
  kSynthesiser
};

float ValueOf(Activation output) { return static_cast<float>(output) / kActivationUnit; }

}  // namespace

NetOutput::NetOutput(Frame kept_frames, Tick ticks)
    : audio(ticks * kTickSamples),
      lost(ticks * kTickSamples),
      erased_odds(ticks * kTickSamples, kNoOdds),
      rows(ticks * kTickRows),
      kept_ticks(ticks),
      correction(kept_frames) {}

void NetOutput::ExtendTo(Tick end) {
  const Tick begin = std::max(awake_end, end - kept_ticks);
  const auto extend = [&](auto& ring, Frame tick_values, auto nothing) {
    ring.MoveEndTo(end * tick_values);
    std::ranges::fill(ring.Span(begin * tick_values, end * tick_values), nothing);
  };
  extend(audio, kTickSamples, 0.0F);
  extend(lost, kTickSamples, 0.0F);
  extend(erased_odds, kTickSamples, kNoOdds);
  extend(rows, kTickRows, Row{});
  awake_end = end;
}

float NetOutput::HighestHurtOdds(Tick begin, Tick end) const {
  return std::ranges::max(Rows(begin, end), {}, &Row::hurt_odds).hurt_odds;
}

DeclipNet::DeclipNet()
    : encoder_(kEncoderLayers, NetInput::kTickFeatures, kKeptTicks),
      decoder_(kDecoderLayers, kWide, kKeptTicks) {}

void DeclipNet::Restart(Tick origin) {
  decoder_origin_ = origin - origin % kCoarseTicks;
  encoder_.Restart(decoder_origin_);
  decoder_.Restart(decoder_origin_);
}

void DeclipNet::Run(const NetInput& input, Tick begin, Tick end, NetOutput& output) {
  output.ExtendTo(end);
  for (Tick first = encoder_.end(); first < end; first = encoder_.end()) {
    const Tick last = std::min(first + kBatchTicks, end);
    encoder_.ExtendTo(last);
    std::copy(input.Features(first), input.Features(last), encoder_.At(0, first));
    encoder_.ComputeAll(first, last);
    std::ranges::copy(input.audio().Span(first * kTickSamples, last * kTickSamples),
                      output.audio.At(first * kTickSamples));
    // The ticks of a warm-up need no decoding.
    if (last <= begin) continue;
    if (decoder_.end() < begin) decoder_.Restart(decoder_origin_ = begin);
    Decode(input, std::max({begin, first - kMostRevisedTicks, decoder_origin_}), last, output);
  }
}

void DeclipNet::Decode(const NetInput& input, Tick begin, Tick end, NetOutput& output) {
  const auto ticks = static_cast<std::size_t>(end - begin);
  decoder_.ExtendTo(end);
  AddActivations(encoder_.At(kMiddleSkip, begin), encoder_.Output(begin - kCoarseTicks),
                 ticks * kWide, decoder_.At(0, begin));
  for (std::size_t layer = 0; layer < kDecoderLayers.size(); ++layer) {
    if (layer == kFirstFineDecoderLayer) {
      Activation* const fine = decoder_.At(layer, begin);
      AddActivations(fine, encoder_.At(kFineSkip, begin), ticks * 4 * kFine, fine);
    }
    decoder_.Compute(layer, begin, end);
  }

  // The same scaling as DeclipNet.forward() in tools/training/model.py.
  const Activation* row = decoder_.Output(begin);
  for (Frame first = begin * kTickSamples; first < end * kTickSamples; first += kRowSamples) {
    const float scale = input.Scale(first / kTickSamples);
    const float gain = scale / 4 * std::exp(std::clamp(ValueOf(row[kLogGain]) / 2, -4.0F, 4.0F));
    for (Frame i = 0; i < kRowSamples; ++i) {
      output.lost[first + i] = gain * ValueOf(row[kLost + i]);
      output.erased_odds[first + i] = LogOddsOf(row[kErased + i]);
    }
    output.rows[first / kRowSamples] = {
        LogOddsOf(row[kHurt]),
        scale * scale * std::exp(std::min(2 * ValueOf(row[kLogVariance]) - 4, 10.0F)),
        LogOddsOf(row[kVoice]), LogOddsOf(row[kSynthesiser])};
    row += kColumns;
  }
}

}  // namespace fsedeclip
