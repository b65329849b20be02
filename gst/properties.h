// SPDX-License-Identifier: LGPL-2.1-or-later
// Maps GObject properties onto ElementSettings.
#pragma once

#include <gst/gst.h>

#include <string_view>

#include "settings.h"

namespace fsedeclip::gst {

// The id of `stats`. All other properties are fields of ElementSettings.
inline constexpr guint kStatsProperty = 1;

void InstallProperties(GObjectClass* object_class);
void SetProperty(ElementSettings& settings, std::string_view name, const GValue* value);
// `value` is initialised to the property's type.
void GetProperty(const ElementSettings& settings, std::string_view name, GValue* value);

}  // namespace fsedeclip::gst
