// SPDX-License-Identifier: LGPL-2.1-or-later
#include "network/layer_chain.h"

#include <algorithm>

#include "network/convolution.h"

namespace fsedeclip {

LayerChain::LayerChain(std::span<const Layer> layers, Frame tick_inputs, Tick kept_ticks)
    : layers_(layers) {
  Frame tick_values = tick_inputs;
  for (std::size_t index = 0; index <= layers.size(); ++index) {
    const Layer reader = index < layers.size() ? layers[index] : Layer{.inputs = 1};
    // The encoder's output is read late, by as much as a row of its slowest layers.
    const Frame behind = std::max<Frame>(-reader.first_tap * reader.inputs, 4 * tick_values);
    const Frame ahead = reader.last_tap() * reader.inputs;
    tensors_.push_back({RingBuffer<Activation>(behind + kept_ticks * tick_values + ahead),
                        tick_values, behind, ahead});
    tick_values = tick_values * reader.outputs / reader.inputs;
  }
  Restart(0);
  PrepareToConvolve();
}

void LayerChain::Restart(Tick origin) {
  end_ = origin;
  for (Tensor& tensor : tensors_) {
    const Frame first = origin * tensor.tick_values;
    tensor.values.SkipTo(first + tensor.values_ahead);
    std::ranges::fill(tensor.values.Span(first - tensor.values_behind, first), Activation{});
  }
}

void LayerChain::ExtendTo(Tick end) {
  for (Tensor& tensor : tensors_) tensor.values.Extend((end - end_) * tensor.tick_values);
  end_ = end;
}

void LayerChain::Compute(std::size_t layer, Tick begin, Tick end) {
  const Layer& shape = layers_[layer];
  Tensor& input = tensors_[layer];
  const Frame first_row = begin * input.tick_values / shape.inputs;
  const Frame rows = end * input.tick_values / shape.inputs - first_row;
  std::fill_n(At(layer, end), input.values_ahead, Activation{});
  // A slow layer writes the values of several ticks at once, so they line up in rows only.
  Convolve(shape, input.values.At(first_row * shape.inputs), static_cast<std::size_t>(rows),
           tensors_[layer + 1].values.At(first_row * shape.outputs));
}

void LayerChain::ComputeAll(Tick begin, Tick end) {
  for (std::size_t layer = 0; layer < layers_.size(); ++layer) Compute(layer, begin, end);
}

}  // namespace fsedeclip
