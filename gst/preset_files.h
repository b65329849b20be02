// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads the preset files in the places where GStreamer keeps them. GStreamer's own reader skips
// whatever it cannot parse, and does not say so.
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

#include "handles.h"

namespace fsedeclip::gst {

struct PresetFile {
  std::string path;
  std::string text;
  Owned<GKeyFile> keys;  // Null if the file is unusable.
  std::string fault;     // Then the reason.

  // For an unusable file, whether it seems to.
  [[nodiscard]] bool Holds(const std::string& preset) const;
};

// The files that exist for the element's type, the one that wins first.
std::vector<PresetFile> ReadPresetFiles(GstPreset* element);

// Why GStreamer cannot rewrite the user's file without losing its presets. Empty if it can.
std::string ObstacleToSaving(GstPreset* element);

}  // namespace fsedeclip::gst
