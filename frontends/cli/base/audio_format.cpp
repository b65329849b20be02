// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/audio_format.h"

#include <fsedeclip/declipper.h>

#include <array>
#include <string>

#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

void CheckLimit(const std::string& name, std::int64_t value, Range<int> range,
                const std::string& unit) {
  if (value < range.min || value > range.max) {
    throw Failure(ExitCode::kInput, "its " + name + " is " + std::to_string(value) + unit +
                                        ", outside the supported " + std::to_string(range.min) +
                                        " to " + std::to_string(range.max) + unit);
  }
}

}  // namespace

std::uint32_t StandardSpeakers(int channels) {
  // Mono, stereo, 3.0, quad, 5.0, 5.1, 6.1 and 7.1.
  constexpr std::array<std::uint32_t, kMaxSurroundChannels> kLayouts{0x4,  0x3,  0x7,   0x33,
                                                                     0x37, 0x3F, 0x70F, 0x63F};
  return channels <= kMaxSurroundChannels ? kLayouts.at(channels - 1) : 0;
}

void CheckLimits(std::int64_t rate_hz, std::int64_t channels) {
  CheckLimit("sample rate", rate_hz, kRateHzRange, " Hz");
  CheckLimit("number of channels", channels, kChannelsRange, "");
}

}  // namespace fsedeclip::cli
