// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <vector>

#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Turns a configured Declipper's Push() and Pull() into n frames in and n frames out, delayed by
// exactly its latency. Output may be input. Only the constructor allocates.
class FixedDelay {
 public:
  FixedDelay(Declipper& declipper, int channels);

  void Process(const float* input, float* output, std::size_t frames);
  void ProcessPlanar(const float* const* input, float* const* output, std::size_t frames);

  // The next frame starts a new stream, whatever the declipper still holds then.
  void EndStream() { streaming_ = false; }

 private:
  Declipper& declipper_;
  std::size_t channels_;
  std::vector<float> interleaved_;
  bool streaming_ = false;
  std::size_t silent_frames_left_ = 0;
};

}  // namespace fsedeclip
