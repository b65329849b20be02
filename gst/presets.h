// SPDX-License-Identifier: LGPL-2.1-or-later
// The GstPreset interface. Preset files come first; behind them stand the library's presets.
// A preset loads whole, or changes nothing and says why.
#pragma once

#include <gst/gst.h>

#include <span>

namespace fsedeclip::gst {

void InitPresetInterface(gpointer interface, gpointer data);

// To be told of every batch of changed properties. The first is what the element was created with.
//
// gst_parse_launch() loads presets after setting properties, whatever their order in the line. As
// each preset lists every tunable, `@preset=live gain=-3` would lose its gain. So until the element
// has an owner, a preset spares the properties that the element was created with.
void NoteChangedProperties(GObject* element, std::span<GParamSpec*> changed);

}  // namespace fsedeclip::gst
