// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/audio_format.h"

#include <fsedeclip/declipper.h>

#include <algorithm>
#include <array>
#include <string>

#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

// In the order of the bits of a WAV channel mask.
constexpr std::array kWavSpeakers{
    GST_AUDIO_CHANNEL_POSITION_FRONT_LEFT,
    GST_AUDIO_CHANNEL_POSITION_FRONT_RIGHT,
    GST_AUDIO_CHANNEL_POSITION_FRONT_CENTER,
    GST_AUDIO_CHANNEL_POSITION_LFE1,
    GST_AUDIO_CHANNEL_POSITION_REAR_LEFT,
    GST_AUDIO_CHANNEL_POSITION_REAR_RIGHT,
    GST_AUDIO_CHANNEL_POSITION_FRONT_LEFT_OF_CENTER,
    GST_AUDIO_CHANNEL_POSITION_FRONT_RIGHT_OF_CENTER,
    GST_AUDIO_CHANNEL_POSITION_REAR_CENTER,
    GST_AUDIO_CHANNEL_POSITION_SIDE_LEFT,
    GST_AUDIO_CHANNEL_POSITION_SIDE_RIGHT,
    GST_AUDIO_CHANNEL_POSITION_TOP_CENTER,
    GST_AUDIO_CHANNEL_POSITION_TOP_FRONT_LEFT,
    GST_AUDIO_CHANNEL_POSITION_TOP_FRONT_CENTER,
    GST_AUDIO_CHANNEL_POSITION_TOP_FRONT_RIGHT,
    GST_AUDIO_CHANNEL_POSITION_TOP_REAR_LEFT,
    GST_AUDIO_CHANNEL_POSITION_TOP_REAR_CENTER,
    GST_AUDIO_CHANNEL_POSITION_TOP_REAR_RIGHT,
};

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

std::uint32_t SpeakersOf(const GstAudioInfo& info) {
  std::uint32_t speakers = 0;
  for (const GstAudioChannelPosition position : std::span(info.position).first(info.channels)) {
    const auto* found = std::find(kWavSpeakers.begin(), kWavSpeakers.end(), position);
    if (found == kWavSpeakers.end()) {
      return 0;
    }
    speakers |= 1U << (found - kWavSpeakers.begin());
  }
  return speakers;
}

GstAudioInfo DoublesInfo(int rate_hz, int channels, std::uint32_t speakers) {
  GstAudioInfo info;
  gst_audio_info_set_format(&info, GST_AUDIO_FORMAT_F64, rate_hz, channels, nullptr);
  if (channels == 1 || speakers == 0) {
    return info;
  }
  info.flags = GST_AUDIO_FLAG_NONE;
  std::size_t channel = 0;
  for (std::size_t bit = 0; bit < kWavSpeakers.size(); ++bit) {
    if ((speakers >> bit & 1U) != 0) {
      std::span(info.position)[channel++] = kWavSpeakers.at(bit);
    }
  }
  return info;
}

void CheckElementLimits(std::int64_t rate_hz, std::int64_t channels) {
  CheckLimit("sample rate", rate_hz, kRateHzRange, " Hz");
  CheckLimit("number of channels", channels, kChannelsRange, "");
}

void SwapFlacSurroundPairs(std::span<double> samples, int channels) {
  if (channels < 7) {
    return;
  }
  for (std::size_t frame = 0; frame < samples.size(); frame += channels) {
    std::swap(samples[frame + 2], samples[frame + 4]);
    std::swap(samples[frame + 3], samples[frame + 5]);
  }
}

}  // namespace fsedeclip::cli
