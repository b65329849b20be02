// SPDX-License-Identifier: LGPL-2.1-or-later
// The library's presets. plugin_test.py covers preset files.
#include <gtest/gtest.h>

#include <map>

#include "rig.h"

namespace fsedeclip::test {
namespace {

using Values = std::map<std::string, std::string>;

std::vector<std::string> Strings(gchar** array) {
  const Owned<gchar*> owned(array);
  return {array, array + g_strv_length(array)};
}

Values TunablesOf(GstElement* element) {
  Values values;
  for (const std::string& name : Strings(gst_preset_get_property_names(GST_PRESET(element)))) {
    values[name] = GetProperty(element, name.c_str());
  }
  return values;
}

TEST(Presets, HoldNeitherTheElementsNameNorItsReporting) {
  const Values tunables = TunablesOf(Rig().element());
  for (const char* name : {"name", "parent", "qos", "stats", "post-messages", "interval"}) {
    EXPECT_FALSE(tunables.contains(name)) << name;
  }
}

TEST(Presets, EachSetsEveryTunable) {
  const std::map<std::string, std::string> changes_from_defaults{
      {"live", "lookahead=10"},
      {"music", "lookahead=200"},
      {"paper", "method=fse lookahead=200"},
      {"restore", "lookahead=400 quality=10"},
      {"speech", ""},
  };
  const std::string unusual =
      "method=fse threshold=0.1 negative-threshold=0.2 sensitivity=0.3 lookahead=7 quality=1 "
      "max-peak=2 gain=3 limiter=false bypass=true monitor=difference n-threads=5 fse-gamma=0.6 "
      "fse-rho=0.7 fse-delta=0.8 fse-support=9 fse-fft-size=32 fse-iterations=11 "
      "joint-channels=false limiter-release=3";
  const Values defaults = TunablesOf(Rig().element());
  for (const auto& [name, value] : TunablesOf(Rig(unusual).element())) {
    ASSERT_NE(value, defaults.at(name)) << name;
  }

  std::vector<std::string> names;
  for (const auto& [name, changes] : changes_from_defaults) {
    const Rig rig(unusual);
    ASSERT_TRUE(gst_preset_load_preset(GST_PRESET(rig.element()), name.c_str()));
    EXPECT_EQ(TunablesOf(rig.element()), TunablesOf(Rig(changes).element())) << name;
    gchar* comment = nullptr;
    gst_preset_get_meta(GST_PRESET(rig.element()), name.c_str(), "comment", &comment);
    EXPECT_TRUE(Owned<gchar>(comment)) << name;
    names.push_back(name);
  }
  EXPECT_EQ(Strings(gst_preset_get_preset_names(GST_PRESET(Rig().element()))), names);
}

TEST(Presets, AnUnknownOneIsRefused) {
  EXPECT_FALSE(gst_preset_load_preset(GST_PRESET(Rig().element()), "loud"));
}

TEST(Presets, PropertiesInALaunchLineWin) {
  for (const char* line : {"fsedeclip @preset=restore gain=-3 quality=4",
                           "fsedeclip gain=-3 quality=4 @preset=restore"}) {
    auto* element = GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(line, nullptr)));
    EXPECT_EQ(TunablesOf(element), TunablesOf(Rig("lookahead=400 gain=-3").element()));
    gst_preset_load_preset(GST_PRESET(element), "speech");
    EXPECT_EQ(GetProperty(element, "gain"), "0");
    gst_object_unref(element);
  }
}

TEST(Presets, OverwriteWhatWasSetAfterCreation) {
  GstElement* element = gst_element_factory_make("fsedeclip", nullptr);
  SetProperties(element, "gain=-3");
  gst_preset_load_preset(GST_PRESET(element), "speech");
  EXPECT_EQ(GetProperty(element, "gain"), "0");
  gst_object_unref(element);
}

}  // namespace
}  // namespace fsedeclip::test
