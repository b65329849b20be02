// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>
#include <vector>

#include "core/ring_buffer.h"
#include "network/layers.h"

namespace fsedeclip {

// Layers in a row, with the activations that they read and write, over a stream that may have gaps.
// Only the constructor allocates.
class LayerChain {
 public:
  // `tick_inputs` is the number of values that the first layer takes for each tick. Up to
  // `kept_ticks` can be written, computed and read back at a time.
  LayerChain(std::span<const Layer> layers, Frame tick_inputs, Tick kept_ticks);

  // Forgets all, and takes the activations before `origin` for zeros.
  void Restart(Tick origin);
  // Makes room for the ticks up to `end`.
  void ExtendTo(Tick end);
  // Computes one layer for the whole rows in [begin, end). Taps past `end` read zeros.
  void Compute(std::size_t layer, Tick begin, Tick end);
  void ComputeAll(Tick begin, Tick end);

  // What `layer` reads from `tick` on. The index after the last layer gives the chain's output.
  [[nodiscard]] Activation* At(std::size_t layer, Tick tick) {
    return tensors_[layer].values.At(tick * tensors_[layer].tick_values);
  }
  [[nodiscard]] Activation* Output(Tick tick) { return At(layers_.size(), tick); }
  [[nodiscard]] Tick end() const { return end_; }

 private:
  struct Tensor {
    RingBuffer<Activation> values;
    Frame tick_values;
    Frame values_behind;  // How far the taps of the layer that reads it reach.
    Frame values_ahead;
  };

  std::span<const Layer> layers_;
  std::vector<Tensor> tensors_;
  Tick end_ = 0;
};

}  // namespace fsedeclip
