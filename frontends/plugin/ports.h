// SPDX-License-Identifier: LGPL-2.1-or-later
// The ports of the LADSPA and LV2 plugins. Hosts save them by position, so none may move: a new one
// goes after the audio ports.
#pragma once

#include <cstddef>

namespace fsedeclip::plugin {

enum Port : std::size_t {
  kLookahead,
  kQuality,
  kThreshold,
  kSensitivity,
  kGain,
  kLimiter,
  kEnabled,
  kLatency,  // The first output.
  kClipping,
  kFirstAudio,  // An input for each channel, and then an output for each.
};

inline constexpr std::size_t kMostChannels = 2;

constexpr std::size_t PortCount(std::size_t channels) { return kFirstAudio + 2 * channels; }

}  // namespace fsedeclip::plugin
