// SPDX-License-Identifier: LGPL-2.1-or-later
// Channels that are not in WAV order.
#pragma once

#include <span>
#include <string_view>

#include "base/audio_format.h"

namespace fsedeclip::cli {

// `speakers` has the number of each channel's bit in a WAV mask. If one has none, or two have the
// same, the channels go without names.
void NameChannels(std::span<const int> speakers, AudioFormat& format);

// From the layout of AIFF, CAF and MOV, whose order FFmpeg 5.1 does not tell.
void NameChannelsAsCoreAudio(std::string_view layout, AudioFormat& format);

}  // namespace fsedeclip::cli
