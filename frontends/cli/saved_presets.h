// SPDX-License-Identifier: LGPL-2.1-or-later
// The presets that were saved from the GStreamer element, read without GStreamer.
#pragma once

#include <map>
#include <string>

namespace fsedeclip::cli {

struct SavedPreset {
  std::string path;
  bool is_installed = false;  // For all users, as opposed to by this one.
  std::map<std::string, std::string> values;
};

using SavedPresets = std::map<std::string, SavedPreset>;

// Of presets with one name, the user's wins, then those on GST_PRESET_PATH, then the installed.
SavedPresets ReadSavedPresets();

}  // namespace fsedeclip::cli
