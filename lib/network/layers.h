// SPDX-License-Identifier: LGPL-2.1-or-later
// The shape of the two networks, which tools/training/model.py defines and explains.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/ring_buffer.h"

// For each layer: a pair of weights for every pair of inputs and every output, then the biases.
// The outputs go in groups of kColumns, and each group's values lie together.
extern "C" __attribute__((visibility("hidden"))) const std::int16_t fsedeclip_weights[];

namespace fsedeclip {

// The networks hear audio at this rate, whatever the stream's, in ticks of a millisecond.
inline constexpr int kNetRateHz = 16000;
inline constexpr Frame kTickSamples = 16;
inline constexpr Frame kRowSamples = 4;  // In a row of the finest layers.
inline constexpr Frame kTickRows = kTickSamples / kRowSamples;
using Tick = Frame;

// Activations and weights are 16-bit integers, in which 1 has these values.
using Activation = std::int16_t;
inline constexpr float kActivationUnit = 1024;
inline constexpr float kWeightUnit = 8192;

inline constexpr int kFeatures = 8;  // Of each sample.
inline constexpr int kFine = 48;     // Channels, for one row.
inline constexpr int kWide = 96;     // Channels, for one tick or four.
inline constexpr int kGate = 24;     // Channels, in the gate.
inline constexpr int kColumns = 16;  // Outputs in a group. The last may be half used.

// A convolution over time. It reads its input in rows of `inputs` values, however it was written.
struct Layer {
  enum class Kind : std::uint8_t {
    kLinear,
    kLeaky,  // A leaky ReLU follows.
    kGated,  // Each output is one sum times the logistic function of another.
  };

  [[nodiscard]] constexpr std::size_t sums() const {
    return kind == Kind::kGated ? 2 * outputs : outputs;
  }
  [[nodiscard]] constexpr std::size_t group_outputs() const {
    return kind == Kind::kGated ? kColumns / 2 : kColumns;
  }
  [[nodiscard]] constexpr std::size_t groups() const { return (sums() + kColumns - 1) / kColumns; }
  [[nodiscard]] constexpr std::size_t tap_weights() const { return inputs * kColumns; }
  [[nodiscard]] constexpr std::size_t group_weights() const {
    return taps * tap_weights() + kColumns;
  }
  [[nodiscard]] constexpr std::size_t weight_count() const { return groups() * group_weights(); }
  // Sums over three taps, with which Convolve() saves a third of its work.
  [[nodiscard]] constexpr std::size_t summed_weight_count() const {
    return taps == 3 && inputs <= kWide ? 2 * groups() * tap_weights() : 0;
  }
  [[nodiscard]] constexpr int last_tap() const { return first_tap + (taps - 1) * spacing; }

  Kind kind = Kind::kLinear;
  int inputs = 0;
  int outputs = 0;
  int taps = 1;
  int first_tap = 0;  // In rows from the output's own.
  int spacing = 1;
  bool is_residual = false;  // Its input is added to its output.
  std::size_t offset = 0;    // In the weights.
  std::size_t summed_offset = 0;
};

inline constexpr auto kLayers = [] {
  using enum Layer::Kind;
  const auto residual = [](Layer::Kind kind, int channels, int first_tap, int spacing) {
    return Layer{kind, channels, channels, 3, first_tap, spacing, true};
  };
  std::array layers{
      // The gate.
      Layer{kLeaky, 8 * kFeatures, kGate},
      Layer{kLeaky, 2 * kGate, kGate, 2, -1},
      residual(kLeaky, kGate, -2, 1),
      residual(kLeaky, kGate, -6, 3),
      Layer{kLinear, kGate, kColumns / 2},
      // The encoder.
      Layer{kLeaky, 4 * kFeatures, kFine, 3, -2},
      residual(kLeaky, kFine, -2, 1),
      Layer{kLeaky, 4 * kFine, kWide},
      residual(kGated, kWide, -2, 1),
      residual(kGated, kWide, -4, 2),
      Layer{kLeaky, 4 * kWide, kWide},
      residual(kGated, kWide, -2, 1),
      residual(kGated, kWide, -4, 2),
      residual(kGated, kWide, -8, 4),
      residual(kGated, kWide, -16, 8),
      Layer{kLinear, kWide, 4 * kWide},
      // The decoder.
      residual(kGated, kWide, 0, 6),
      residual(kGated, kWide, -3, 3),
      residual(kGated, kWide, -1, 1),
      Layer{kLinear, kWide, 4 * kFine},
      residual(kLeaky, kFine, -2, 2),
      residual(kLeaky, kFine, -1, 1),
      Layer{kLinear, kFine, kColumns, 3, -1},
  };
  for (std::size_t i = 1; i < layers.size(); ++i) {
    layers[i].offset = layers[i - 1].offset + layers[i - 1].weight_count();
    layers[i].summed_offset = layers[i - 1].summed_offset + layers[i - 1].summed_weight_count();
  }
  return layers;
}();
inline constexpr std::size_t kWeightCount = kLayers.back().offset + kLayers.back().weight_count();
inline constexpr std::size_t kSummedWeightCount =
    kLayers.back().summed_offset + kLayers.back().summed_weight_count();

inline constexpr std::span<const Layer> kGateLayers{kLayers.data(), 5};
inline constexpr std::span<const Layer> kEncoderLayers{kLayers.data() + 5, 11};
inline constexpr std::span<const Layer> kDecoderLayers{kLayers.data() + 16, 7};

// The networks give half of each log-odds.
constexpr float LogOddsOf(Activation output) {
  return 2 / kActivationUnit * static_cast<float>(output);
}

}  // namespace fsedeclip
