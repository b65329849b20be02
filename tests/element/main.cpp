// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gst/gst.h>
#include <gtest/gtest.h>

extern "C" {
GST_PLUGIN_STATIC_DECLARE(fsedeclip);
}

int main(int argc, char** argv) {
  gst_init(nullptr, nullptr);  // First, because GStreamer lists the parameters of some tests.
  testing::InitGoogleTest(&argc, argv);
  GST_PLUGIN_STATIC_REGISTER(fsedeclip);
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  return RUN_ALL_TESTS();
}
