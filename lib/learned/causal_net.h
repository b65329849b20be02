// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>
#include <vector>

#include "core/ring_buffer.h"
#include "learned/layers.h"

namespace fsedeclip {

// Runs layers that look only back, over a stream that may have gaps. Each tick is computed once.
// Only the constructor allocates.
class CausalNet {
 public:
  // The outputs of `read_layers` can be read for `kept_ticks`.
  CausalNet(std::span<const Layer> layers, std::span<const std::size_t> read_layers,
            Tick kept_ticks);

  // Takes in `audio` up to `end`. If it stopped before `begin`, it starts afresh from there.
  void Advance(const RingBuffer<float>& audio, Tick begin, Tick end);
  void Reset() { Restart(0); }

  // Where it last started afresh.
  [[nodiscard]] Tick origin() const { return origin_; }
  // What the audio of a tick was divided by: the peak of the last quarter of a second.
  [[nodiscard]] float Envelope(Tick tick) const { return envelopes_[tick - origin_]; }
  // A layer's outputs from `tick` on, if it has `tick_values` of them for each tick.
  [[nodiscard]] const float* Outputs(std::size_t layer, Tick tick, Frame tick_values) const {
    return rows_[layer + 1].At((tick - origin_) * tick_values);
  }

 private:
  void Restart(Tick origin);
  void AddFeatures(const float* samples);

  std::span<const Layer> layers_;
  std::vector<RingBuffer<float>> rows_;  // The features, then the outputs of each layer.
  RingBuffer<float> peaks_;
  RingBuffer<float> envelopes_;
  Tick origin_ = 0;
  float last_sample_ = 0;
  float last_step_ = 0;
};

}  // namespace fsedeclip
