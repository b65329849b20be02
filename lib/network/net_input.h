// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>

#include "core/held_peak.h"
#include "core/resampler.h"
#include "core/ring_buffer.h"
#include "network/layers.h"

namespace fsedeclip {

// One channel as the networks hear it: resampled, and turned into features. Audio that no network
// asks for is skipped. Only the constructor allocates.
class NetInput {
 public:
  // How far back all of it reaches after Hear().
  static constexpr Tick kKeptTicks = 80;
  static constexpr Frame kTickFeatures = kTickSamples * kFeatures;

  NetInput();

  // Makes the ticks in [begin, end) that are missing. `down` resamples `samples`.
  void Hear(const RingBuffer<float>& samples, const Resampler& down, Tick begin, Tick end);
  // Takes back the ticks from `begin` on, whose audio has changed.
  void Forget(Tick begin);

  [[nodiscard]] const RingBuffer<float>& audio() const { return audio_; }
  [[nodiscard]] const Activation* Features(Tick tick) const {
    return features_.At(tick * kTickFeatures);
  }
  // What the features of a tick were divided by: the peak of the last three quarters of a second.
  [[nodiscard]] float Scale(Tick tick) const { return scales_[tick]; }

 private:
  RingBuffer<float> audio_;
  RingBuffer<Activation> features_;
  RingBuffer<float> scales_;
  std::array<HeldPeak, 2> short_peaks_;
  std::array<HeldPeak, 2> long_peaks_;
  Tick begin_ = 0;  // Of the ticks that were heard without a gap.
  Tick end_ = 0;
};

}  // namespace fsedeclip
