// SPDX-License-Identifier: LGPL-2.1-or-later
// From a preset and flags to the library's settings.
#pragma once

#include <fsedeclip/settings.h>

#include <string>
#include <vector>

#include "base/audio_format.h"

namespace fsedeclip::cli {

// A setting of the library, as text, and the flag that set it.
struct Override {
  std::string flag;
  std::string setting;
  std::string value;
};

struct RepairFlags {
  std::string preset = "restore";
  std::vector<Override> overrides;

  [[nodiscard]] bool Sets(const std::string& setting) const;
};

// Throws a Failure if there is no such preset, or a value is not accepted.
Settings MakeSettings(const RepairFlags& flags);

// `settings` for audio of this format. A threshold in decibels becomes the nearest sample value,
// which is where a program that clips at so many decibels puts it.
Settings FitSettings(Settings settings, const RepairFlags& flags, const AudioFormat& format);

}  // namespace fsedeclip::cli
