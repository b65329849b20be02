// SPDX-License-Identifier: LGPL-2.1-or-later
// Maps GObject properties onto Settings.
#pragma once

#include <gst/gst.h>

#include "settings.h"

namespace fsedeclip::gst {

// The id of `stats`. All other properties are fields of Settings.
inline constexpr guint kStatsProperty = 1;

void InstallProperties(GObjectClass* object_class);
void SetProperty(Settings& settings, guint id, const GValue* value);
void GetProperty(Settings settings, guint id, GValue* value);

// The properties that a preset holds. The caller frees them with g_strfreev().
gchar** TunablePropertyNames();

}  // namespace fsedeclip::gst
