// SPDX-License-Identifier: LGPL-2.1-or-later
#include "api/fixed_delay.h"

#include <algorithm>
#include <span>

namespace fsedeclip {
namespace {

// Planar audio is interleaved in pieces that stay in the first-level cache.
constexpr std::size_t kPieceFrames = 256;

}  // namespace

FixedDelay::FixedDelay(Declipper& declipper, int channels)
    : declipper_(declipper), channels_(channels), interleaved_(kPieceFrames * channels) {}

void FixedDelay::Process(const float* input, float* output, std::size_t frames) {
  if (!streaming_) {
    declipper_.Reset();
    silent_frames_left_ = declipper_.latency_frames();
    streaming_ = true;
  }
  std::span source(input, frames * channels_);
  std::span target(output, frames * channels_);
  while (!source.empty()) {
    // No more than the latency is held here, so there is room, and what is due is ready.
    const std::size_t taken = declipper_.Push(source);
    if (taken == 0) break;
    const std::size_t silent = std::min(taken, silent_frames_left_);
    silent_frames_left_ -= silent;
    std::ranges::fill(target.first(silent * channels_), 0.0F);
    target = target.subspan(silent * channels_);
    const std::size_t pulled = declipper_.Pull(target.first((taken - silent) * channels_));
    target = target.subspan(pulled * channels_);
    source = source.subspan(taken * channels_);
  }
  // Something is left only if the caller has also pushed or pulled in this stream.
  std::ranges::fill(target, 0.0F);
}

void FixedDelay::ProcessPlanar(const float* const* input, float* const* output,
                               std::size_t frames) {
  for (std::size_t first = 0; first < frames; first += kPieceFrames) {
    const std::size_t piece = std::min(kPieceFrames, frames - first);
    for (std::size_t channel = 0; channel < channels_; ++channel) {
      for (std::size_t i = 0; i < piece; ++i) {
        interleaved_[i * channels_ + channel] = input[channel][first + i];
      }
    }
    Process(interleaved_.data(), interleaved_.data(), piece);
    for (std::size_t channel = 0; channel < channels_; ++channel) {
      for (std::size_t i = 0; i < piece; ++i) {
        output[channel][first + i] = interleaved_[i * channels_ + channel];
      }
    }
  }
}

}  // namespace fsedeclip
