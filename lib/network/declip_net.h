// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "network/layer_chain.h"
#include "network/net_input.h"
#include "network/net_output.h"

namespace fsedeclip {

// The larger network, over a stream. Its encoder looks only back, and computes each tick once. Its
// decoder looks ahead as far as there is audio, so a later call can improve the newest ticks.
// Only the constructor allocates.
class DeclipNet {
 public:
  static constexpr Tick kMostRevisedTicks = 18;  // Later audio changes no result before these.

  DeclipNet();

  // Starts afresh from `origin`, or up to three ticks before it. end() tells where.
  void Restart(Tick origin);
  // Takes in the ticks up to `end`, and writes those from `begin` on to `output`. That may be up to
  // kMostRevisedTicks before end(); or, after a restart, any tick.
  void Run(const NetInput& input, Tick begin, Tick end, NetOutput& output);

  [[nodiscard]] Tick end() const { return encoder_.end(); }

 private:
  void Decode(const NetInput& input, Tick begin, Tick end, NetOutput& output);

  LayerChain encoder_;
  LayerChain decoder_;
  Tick decoder_origin_ = 0;
};

}  // namespace fsedeclip
