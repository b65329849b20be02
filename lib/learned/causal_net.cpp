// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/causal_net.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "detect/scan_kernels.h"
#include "learned/kernels.h"

namespace fsedeclip {
namespace {

constexpr Tick kBatchTicks = 16;
constexpr Tick kEnvelopeTicks = 256;
constexpr float kLeastEnvelope = 1e-5F;
constexpr Frame kTickFeatures = kTickSamples * kFeatures;

}  // namespace

CausalNet::CausalNet(std::span<const Layer> layers, std::span<const std::size_t> read_layers,
                     Tick kept_ticks)
    : layers_(layers), peaks_(kEnvelopeTicks), envelopes_(kept_ticks) {
  Frame tick_values = kTickFeatures;
  for (std::size_t index = 0; index <= layers.size(); ++index) {
    const Layer reader = index < layers.size() ? layers[index] : Layer{.inputs = 1};
    const bool is_read = std::ranges::count(read_layers, index - 1) > 0;
    rows_.emplace_back(std::max(kBatchTicks * tick_values + (1 - reader.first_tap) * reader.inputs,
                                is_read ? kept_ticks * tick_values : 0));
    tick_values = tick_values * reader.outputs / reader.inputs;
  }
}

void CausalNet::Restart(Tick origin) {
  for (RingBuffer<float>& rows : rows_) rows.Reset();
  peaks_.Reset();
  envelopes_.Reset();
  origin_ = origin;
  last_sample_ = 0;
  last_step_ = 0;
}

void CausalNet::Advance(const RingBuffer<float>& audio, Tick begin, Tick end) {
  if (origin_ + peaks_.end() < begin) Restart(begin);
  for (Tick tick = origin_ + peaks_.end(); tick < end;) {
    for (const Tick batch_end = std::min(tick + kBatchTicks, end); tick < batch_end; ++tick) {
      AddFeatures(audio.At(tick * kTickSamples));
    }
    for (std::size_t index = 0; index < layers_.size(); ++index) {
      const Layer& layer = layers_[index];
      const Frame first = rows_[index + 1].end() / layer.outputs;
      const Frame count = rows_[index].end() / layer.inputs - first;
      Convolve(layer, rows_[index].At(first * layer.inputs), static_cast<std::size_t>(count),
               rows_[index + 1].Extend(count * layer.outputs).data());
    }
  }
}

// The same numbers as features() in tools/training/model.py.
void CausalNet::AddFeatures(const float* samples) {
  const Extremes extremes = ExtremesOf({samples, kTickSamples});
  peaks_.ExtendWith(1, std::max(extremes.highest, -extremes.lowest));
  const Tick end = peaks_.end();
  const float envelope =
      ExtremesOf(peaks_.Span(end - kEnvelopeTicks, end)).highest + kLeastEnvelope;
  const float growth = 2 * std::clamp(envelopes_[end - 2] / envelope - 1, -1.0F, 1.0F);
  envelopes_.ExtendWith(1, envelope);

  std::array<float, kTickSamples + 1> steps{last_step_, samples[0] - last_sample_};
  for (std::size_t i = 1; i < kTickSamples; ++i) steps[i + 1] = samples[i] - samples[i - 1];
  last_sample_ = samples[kTickSamples - 1];
  last_step_ = steps.back();

  // One feature at a time, so that the arithmetic vectorises.
  std::array<std::array<float, kTickSamples>, kFeatures> features{};
  const float scale = 1 / envelope;
  for (std::size_t i = 0; i < kTickSamples; ++i) {
    const float x = scale * samples[i];
    const float slope = scale * steps[i + 1];
    const float curve = scale * (steps[i + 1] - steps[i]);
    const float cube = x * x * x;
    features[0][i] = 2 * x;
    features[1][i] = 3 * cube * cube * cube;
    features[2][i] = 4 * slope;
    features[3][i] = slope / (std::abs(slope) + 0.03F);
    features[4][i] = 2 * curve / (std::abs(curve) + 0.08F);
    features[5][i] = 2 * cube / (1 + 2500 * slope * slope);
    features[6][i] = growth;
  }
  float* row = rows_.front().Extend(kTickFeatures).data();
  for (std::size_t i = 0; i < kTickSamples; ++i) {
    for (const auto& feature : features) *row++ = feature[i];
  }
}

}  // namespace fsedeclip
