// SPDX-License-Identifier: LGPL-2.1-or-later
// The shape of the two networks, which tools/training/model.py defines and explains.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/ring_buffer.h"

// As bfloat16. Each layer has a row of outputs for every input of every tap, then one of biases.
extern "C" __attribute__((visibility("hidden"))) const std::uint16_t fsedeclip_weights[];

namespace fsedeclip {

// The networks hear audio at this rate, whatever the stream's, in ticks of a millisecond.
inline constexpr int kNetRateHz = 16000;
inline constexpr Frame kTickSamples = 16;
using Tick = Frame;

inline constexpr int kFeatures = 7;  // Of each sample.
inline constexpr int kFine = 48;     // Channels, for four samples.
inline constexpr int kWide = 96;     // Channels, for one tick or four.
inline constexpr int kColumns = 24;  // Outputs are padded to a multiple of this.

// A convolution over time. It reads its input in rows of `inputs` values, however it was written.
struct Layer {
  enum class Kind : std::uint8_t {
    kLinear,
    kBent,      // By a leaky rectifier.
    kResidual,  // Bent, and added to the input.
  };

  [[nodiscard]] constexpr std::size_t weight_count() const { return (taps * inputs + 1) * outputs; }

  Kind kind = Kind::kLinear;
  int inputs = 0;
  int outputs = 0;
  int taps = 1;
  int first_tap = 0;  // In rows from the output's own.
  int spacing = 1;
  std::size_t offset = 0;  // In the weights.
};

inline constexpr auto kLayers = [] {
  using enum Layer::Kind;
  const auto residual = [](int channels, int first_tap, int spacing) {
    return Layer{kResidual, channels, channels, 3, first_tap, spacing};
  };
  std::array layers{
      // The cue.
      Layer{kBent, 4 * kFeatures, kColumns, 2, -1},
      Layer{kBent, 4 * kColumns, kColumns},
      residual(kColumns, -2, 1),
      residual(kColumns, -6, 3),
      Layer{kLinear, kColumns, kColumns},
      // The encoder.
      Layer{kBent, 4 * kFeatures, kFine, 3, -2},
      residual(kFine, -2, 1),
      Layer{kBent, 4 * kFine, kWide},
      residual(kWide, -2, 1),
      residual(kWide, -4, 2),
      Layer{kBent, 4 * kWide, kWide},
      residual(kWide, -2, 1),
      residual(kWide, -4, 2),
      residual(kWide, -8, 4),
      residual(kWide, -16, 8),
      Layer{kLinear, kWide, 4 * kWide},
      // The decoder.
      residual(kWide, 0, 6),
      residual(kWide, -3, 3),
      residual(kWide, -1, 1),
      Layer{kLinear, kWide, 4 * kFine},
      residual(kFine, -2, 2),
      residual(kFine, -1, 1),
      Layer{kLinear, kFine, kColumns, 3, -1},
  };
  for (std::size_t i = 1; i < layers.size(); ++i) {
    layers[i].offset = layers[i - 1].offset + layers[i - 1].weight_count();
  }
  return layers;
}();
inline constexpr std::size_t kWeightCount = kLayers.back().offset + kLayers.back().weight_count();

inline constexpr std::span<const Layer> kCueLayers{kLayers.data(), 5};
inline constexpr std::span<const Layer> kEncoderLayers{kLayers.data() + 5, 11};
inline constexpr std::span<const Layer> kDecoderLayers{kLayers.data() + 16, 7};

// The networks give half of each log-odds.
inline constexpr float kOddsGain = 2;

}  // namespace fsedeclip
