// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gst/gst.h>

#include "element.h"
#include "plugin_config.h"

namespace {

gboolean InitPlugin(GstPlugin* plugin) { return GST_ELEMENT_REGISTER(fsedeclip, plugin); }

}  // namespace

// The licence is that of the binary, which links FFTW.
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, fsedeclip, "Repairs clipped audio",
                  InitPlugin, PACKAGE_VERSION, "GPL", PACKAGE_NAME, PACKAGE_ORIGIN)
