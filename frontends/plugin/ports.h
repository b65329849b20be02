// SPDX-License-Identifier: LGPL-2.1-or-later
// The ports of the LADSPA and LV2 plugins.
#pragma once

#include <cstddef>

namespace fsedeclip::plugin {

// A released plugin never changes its name, maker or ports; a change is a new edition beside it.
// Audacity finds a project's effect by name and maker, and drops a stored LV2 setting that lacks a
// control. PulseAudio refuses a list of LADSPA controls that is one short.
enum class Edition { kFirst, kSecond };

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

// The second edition has this control after the audio ports.
constexpr std::size_t LimiterReleasePort(std::size_t channels) {
  return kFirstAudio + 2 * channels;
}

constexpr std::size_t PortCount(std::size_t channels, Edition edition) {
  return LimiterReleasePort(channels) + (edition == Edition::kFirst ? 0 : 1);
}

}  // namespace fsedeclip::plugin
