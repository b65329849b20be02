// SPDX-License-Identifier: LGPL-2.1-or-later
#include "presets.h"

#include <cstring>
#include <exception>
#include <set>
#include <stdexcept>
#include <string>

#include "fsedeclip/settings.h"
#include "handles.h"
#include "log.h"
#include "preset_files.h"
#include "properties.h"

namespace fsedeclip::gst {
namespace {

GQuark CreationValuesKey() { return g_quark_from_static_string("fsedeclip-creation-values"); }

// An element in a launch line has no bus yet when its preset loads.
void Warn(GstPreset* element, const char* text) {
  if (Owned<GstBus>(gst_element_get_bus(GST_ELEMENT(element)))) {
    GST_ELEMENT_WARNING(element, RESOURCE, SETTINGS, ("%s", text), (nullptr));
  } else {
    g_log("fsedeclip", G_LOG_LEVEL_MESSAGE, "%s", text);
  }
}

// Runs a method of the interface. An exception becomes a warning, and a null or false result.
template <auto kMethod, typename... Arguments>
auto Guarded(GstPreset* element, Arguments... arguments)
    -> decltype(kMethod(element, arguments...)) {
  try {
    return kMethod(element, arguments...);
  } catch (const std::exception& error) {
    Warn(element, error.what());
    return {};
  }
}

// GStreamer's own implementation, which writes the user's file.
const GstPresetInterface& Writer(GstPreset* element) {
  if (const std::string obstacle = ObstacleToSaving(element); !obstacle.empty()) {
    throw std::runtime_error("Presets were not saved, as the old ones would be lost. " + obstacle);
  }
  static const GstPresetInterface* const kWriter = [element] {
    auto* writer = static_cast<GstPresetInterface*>(g_type_default_interface_peek(GST_TYPE_PRESET));
    // The first call reads the files into a cache without a lock; here only one thread makes it.
    g_strfreev(writer->get_preset_names(element));
    return writer;
  }();
  return *kWriter;
}

template <auto kMethod, typename... Texts>
gboolean Write(GstPreset* element, Texts... texts) {
  return (Writer(element).*kMethod)(element, texts...);
}

gchar** GetPresetNames(GstPreset* element) {
  std::set<std::string> names(PresetNames().begin(), PresetNames().end());
  for (const PresetFile& file : ReadPresetFiles(element)) {
    if (!file.keys) {
      Warn(element, ("Cannot read " + file.path + ": " + file.fault).c_str());
      continue;
    }
    const Owned<gchar*> groups(g_key_file_get_groups(file.keys.get(), nullptr));
    for (gchar** group = groups.get(); *group != nullptr; ++group) {
      if (file.Holds(*group)) names.insert(*group);
    }
  }
  gchar** const list = g_new0(gchar*, names.size() + 1);
  gchar** next = list;
  for (const std::string& name : names) *next++ = g_strdup(name.c_str());
  return list;
}

gchar** GetPropertyNames(GstPreset* /*element*/) {
  gchar** const list = g_new0(gchar*, SettingNames().size() + 1);
  gchar** next = list;
  for (const char* name : SettingNames()) *next++ = g_strdup(name);
  return list;
}

// Adds a property's value to `values`, and returns what is wrong with it instead, if anything.
std::string ParseValue(GstPreset* element, const char* property, const char* text,
                       GstStructure* values) {
  if (!Settings().Get(property)) return std::string(property) + " is not a setting";
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), property);
  GValue value = G_VALUE_INIT;
  g_value_init(&value, spec->value_type);
  const bool valid =
      *text != '\0' && gst_value_deserialize(&value, text) && !g_param_value_validate(spec, &value);
  gst_structure_take_value(values, property, &value);
  if (valid) return {};
  const char* advice = std::strchr(text, ',') != nullptr ? "Numbers take a decimal point."
                                                         : Describe(Settings().Set(property, text));
  return std::string(property) + " cannot be '" + text + "'. " + advice;
}

Owned<GstStructure> SavedValues(GstPreset* element, const PresetFile& file, const gchar* name) {
  const auto refuse = [&](const std::string& fault) {
    throw std::runtime_error(std::string("Preset '") + name + "' in " + file.path +
                             " was not loaded: " + fault);
  };
  if (!file.keys) refuse(file.fault);
  Owned<GstStructure> values(gst_structure_new_empty("values"));
  const Owned<gchar*> keys(g_key_file_get_keys(file.keys.get(), name, nullptr, nullptr));
  for (gchar** key = keys.get(); *key != nullptr; ++key) {
    if (g_str_has_prefix(*key, "_meta/")) continue;
    const Owned<gchar> text(g_key_file_get_value(file.keys.get(), name, *key, nullptr));
    const std::string fault = ParseValue(element, *key, g_strstrip(text.get()), values.get());
    if (!fault.empty()) refuse(fault);
  }
  return values;
}

// Null if there is no such preset.
Owned<GstStructure> ValuesOf(GstPreset* element, const gchar* name) {
  for (const PresetFile& file : ReadPresetFiles(element)) {
    if (file.Holds(name)) return SavedValues(element, file, name);
    if (!file.keys) Warn(element, ("Cannot read " + file.path + ": " + file.fault).c_str());
  }
  ElementSettings shipped;
  if (shipped.repair.LoadPreset(name) != Error::kNone) return nullptr;
  Owned<GstStructure> values(gst_structure_new_empty("values"));
  for (const char* property : SettingNames()) {
    const GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), property);
    GValue value = G_VALUE_INIT;
    GetProperty(shipped, property, g_value_init(&value, spec->value_type));
    gst_structure_take_value(values.get(), property, &value);
  }
  return values;
}

// The properties that the element was created with and still has, while nothing owns it.
Owned<GstStructure> ValuesToSpare(GObject* element) {
  const auto* created =
      static_cast<GstStructure*>(g_object_get_qdata(element, CreationValuesKey()));
  if (created == nullptr || !g_object_is_floating(element)) return nullptr;
  Owned<GstStructure> values(gst_structure_copy(created));
  const auto is_unchanged = [](GQuark name, GValue* value, gpointer object) -> gboolean {
    GValue present = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(object), g_quark_to_string(name), &present);
    const bool unchanged = gst_value_compare(value, &present) == GST_VALUE_EQUAL;
    g_value_unset(&present);
    return unchanged ? TRUE : FALSE;
  };
  gst_structure_filter_and_map_in_place(values.get(), is_unchanged, element);
  return values;
}

gboolean LoadPreset(GstPreset* element, const gchar* name) {
  const Owned<GstStructure> values = ValuesOf(element, name);
  if (!values) return FALSE;
  const Owned<GstStructure> spared = ValuesToSpare(G_OBJECT(element));
  const auto apply = [](GQuark property, const GValue* value, gpointer object) -> gboolean {
    g_object_set_property(G_OBJECT(object), g_quark_to_string(property), value);
    return TRUE;
  };
  gst_structure_foreach(values.get(), apply, element);
  if (spared) gst_structure_foreach(spared.get(), apply, element);
  return TRUE;
}

gboolean GetMeta(GstPreset* element, const gchar* name, const gchar* tag, gchar** value) {
  *value = nullptr;
  const std::string key = std::string("_meta/") + tag;
  for (const PresetFile& file : ReadPresetFiles(element)) {
    if (file.keys) *value = g_key_file_get_value(file.keys.get(), name, key.c_str(), nullptr);
    if (*value != nullptr) return TRUE;
  }
  if (key == "_meta/comment") *value = g_strdup(DescribePreset(name));
  return TRUE;
}

}  // namespace

void InitPresetInterface(gpointer interface, gpointer /*data*/) {
  auto* preset = static_cast<GstPresetInterface*>(interface);
  using Text = const gchar*;
  preset->get_preset_names = Guarded<GetPresetNames>;
  preset->get_property_names = GetPropertyNames;
  preset->load_preset = Guarded<LoadPreset>;
  preset->get_meta = Guarded<GetMeta>;
  preset->save_preset = Guarded<Write<&GstPresetInterface::save_preset, Text>>;
  preset->rename_preset = Guarded<Write<&GstPresetInterface::rename_preset, Text, Text>>;
  preset->delete_preset = Guarded<Write<&GstPresetInterface::delete_preset, Text>>;
  preset->set_meta = Guarded<Write<&GstPresetInterface::set_meta, Text, Text, Text>>;
}

void NoteChangedProperties(GObject* element, std::span<GParamSpec*> changed) {
  if (g_object_get_qdata(element, CreationValuesKey()) != nullptr) return;
  GstStructure* values = gst_structure_new_empty("values");
  for (const GParamSpec* property : changed) {
    if (property->owner_type != G_OBJECT_TYPE(element)) continue;
    GValue value = G_VALUE_INIT;
    g_object_get_property(element, property->name, &value);
    gst_structure_take_value(values, property->name, &value);
  }
  g_object_set_qdata_full(element, CreationValuesKey(), values,
                          [](gpointer data) { gst_structure_free(GST_STRUCTURE(data)); });
}

}  // namespace fsedeclip::gst
