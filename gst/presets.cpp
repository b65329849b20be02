// SPDX-License-Identifier: LGPL-2.1-or-later
#include "presets.h"

#include <algorithm>
#include <cstring>

#include "handles.h"
#include "properties.h"
#include "shipped_presets.h"

namespace fsedeclip::gst {
namespace {

GQuark CreationValuesKey() { return g_quark_from_static_string("fsedeclip-creation-values"); }

// GStreamer's own implementation, which works on preset files.
const GstPresetInterface& Files(GstPreset* preset) {
  static const GstPresetInterface* const kFiles = [preset] {
    auto* files = static_cast<GstPresetInterface*>(g_type_default_interface_peek(GST_TYPE_PRESET));
    // The first call reads the files into a cache without a lock; here only one thread makes it.
    g_strfreev(files->get_preset_names(preset));
    return files;
  }();
  return *kFiles;
}

Owned<GKeyFile> ShippedPresets() {
  Owned<GKeyFile> file(g_key_file_new());
  g_key_file_load_from_data(file.get(), kShippedPresets.data(), kShippedPresets.size(),
                            G_KEY_FILE_NONE, nullptr);
  g_key_file_remove_group(file.get(), "_presets_", nullptr);
  return file;
}

gchar** GetPresetNames(GstPreset* preset) {
  const Owned<GKeyFile> all = ShippedPresets();
  const Owned<gchar*> stored(Files(preset).get_preset_names(preset));
  for (gchar** name = stored.get(); name != nullptr && *name != nullptr; ++name) {
    g_key_file_set_value(all.get(), *name, "stored", "true");  // Adds the group if it is new.
  }
  gsize count = 0;
  gchar** names = g_key_file_get_groups(all.get(), &count);
  std::sort(names, names + count,
            [](const gchar* a, const gchar* b) { return std::strcmp(a, b) < 0; });
  return names;
}

gchar** GetPropertyNames(GstPreset* /*preset*/) { return TunablePropertyNames(); }

bool LoadShipped(GObject* element, const gchar* name) {
  const Owned<GKeyFile> file = ShippedPresets();
  if (!g_key_file_has_group(file.get(), name)) return false;
  const Owned<gchar*> properties(TunablePropertyNames());
  for (gchar** property = properties.get(); *property != nullptr; ++property) {
    const Owned<gchar> value(g_key_file_get_value(file.get(), name, *property, nullptr));
    if (value) gst_util_set_object_arg(element, *property, value.get());
  }
  return true;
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

gboolean LoadPreset(GstPreset* preset, const gchar* name) {
  GObject* element = G_OBJECT(preset);
  const Owned<GstStructure> spared = ValuesToSpare(element);
  if (!Files(preset).load_preset(preset, name) && !LoadShipped(element, name)) return FALSE;
  const auto restore = [](GQuark property, const GValue* value, gpointer object) -> gboolean {
    g_object_set_property(G_OBJECT(object), g_quark_to_string(property), value);
    return TRUE;
  };
  if (spared) gst_structure_foreach(spared.get(), restore, element);
  return TRUE;
}

gboolean GetMeta(GstPreset* preset, const gchar* name, const gchar* tag, gchar** value) {
  if (Files(preset).get_meta(preset, name, tag, value) && *value != nullptr) return TRUE;
  const Owned<gchar> key(g_strconcat("_meta/", tag, nullptr));
  *value = g_key_file_get_value(ShippedPresets().get(), name, key.get(), nullptr);
  return TRUE;
}

}  // namespace

void InitPresetInterface(gpointer interface, gpointer /*data*/) {
  auto* preset = static_cast<GstPresetInterface*>(interface);
  preset->get_preset_names = GetPresetNames;
  preset->get_property_names = GetPropertyNames;
  preset->load_preset = LoadPreset;
  preset->get_meta = GetMeta;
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
