// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>

#include "engine.h"
#include "signals.h"

namespace fsedeclip::test {

// Runs the library's own engine, and calls visit(stages, end) for its last channel after each step.
template <typename Visit>
void ForEachStep(std::span<const float> interleaved, Config config, const Visit& visit) {
  config.threads = 1;
  Engine engine({config});
  const Frame hop_frames = engine.timing().hop_frames;
  Signal output(hop_frames * config.channels);
  for (Frame end = hop_frames; interleaved.size() >= output.size(); end += hop_frames) {
    engine.Push(interleaved.first(output.size()));
    interleaved = interleaved.subspan(output.size());
    visit(engine.channels().back(), end);
    engine.Pull(std::span(output));
  }
}

}  // namespace fsedeclip::test
