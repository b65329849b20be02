// SPDX-License-Identifier: LGPL-2.1-or-later
#include "preset_files.h"

#include <glib/gstdio.h>

#include <optional>
#include <string_view>
#include <utility>

#include "plugin_config.h"

namespace fsedeclip::gst {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr const char* kHeader = "_presets_";

std::string UserFolder() { return std::string(g_get_user_data_dir()) + "/gstreamer-1.0/presets"; }

std::vector<std::string> Folders() {
  std::vector<std::string> folders{UserFolder()};
  if (const gchar* folder = gst_preset_get_app_dir()) folders.emplace_back(folder);
  if (const gchar* path = g_getenv("GST_PRESET_PATH")) {
    const Owned<gchar*> listed(g_strsplit(path, G_SEARCHPATH_SEPARATOR_S, -1));
    // Of files with equal versions, GStreamer takes the last.
    for (guint index = g_strv_length(listed.get()); index-- > 0;) {
      folders.emplace_back(listed.get()[index]);
    }
  }
  folders.emplace_back(SYSTEM_PRESET_FOLDER);
  return folders;
}

std::string TakeMessage(GError* error) { return Owned<GError>(error)->message; }

std::optional<PresetFile> Read(const std::string& folder, const std::string& type_name) {
  PresetFile file;
  file.path = folder + '/' + type_name + ".prs";
  if (!g_file_test(file.path.c_str(), G_FILE_TEST_EXISTS)) return std::nullopt;

  GError* error = nullptr;
  gchar* contents = nullptr;
  gsize size = 0;
  if (!g_file_get_contents(file.path.c_str(), &contents, &size, &error)) {
    file.fault = TakeMessage(error);
    return file;
  }
  file.text.assign(Owned<gchar>(contents).get(), size);
  std::string_view text = file.text;
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());

  Owned<GKeyFile> keys(g_key_file_new());
  if (!g_key_file_load_from_data(keys.get(), text.data(), text.size(), G_KEY_FILE_NONE, &error)) {
    file.fault = TakeMessage(error);
    return file;
  }
  const Owned<gchar> owner(g_key_file_get_value(keys.get(), kHeader, "element-name", nullptr));
  if (owner && owner.get() == type_name) {
    file.keys = std::move(keys);
  } else {
    file.fault = "its group [_presets_] does not say element-name=" + type_name;
  }
  return file;
}

}  // namespace

bool PresetFile::Holds(const std::string& preset) const {
  if (preset.starts_with('_')) return false;
  return keys ? g_key_file_has_group(keys.get(), preset.c_str()) != FALSE
              : text.find('[' + preset + ']') != std::string::npos;
}

std::vector<PresetFile> ReadPresetFiles(GstPreset* element) {
  std::vector<PresetFile> files;
  for (const std::string& folder : Folders()) {
    if (auto file = Read(folder, G_OBJECT_TYPE_NAME(element))) files.push_back(std::move(*file));
  }
  return files;
}

std::string ObstacleToSaving(GstPreset* element) {
  const std::optional<PresetFile> file = Read(UserFolder(), G_OBJECT_TYPE_NAME(element));
  if (!file || (file->text.empty() && g_access(file->path.c_str(), R_OK) == 0)) return {};
  if (!file->keys) return file->path + ": " + file->fault;
  if (file->text.starts_with(kByteOrderMark)) return file->path + " starts with a byte-order mark";
  if (!g_key_file_has_key(file->keys.get(), kHeader, "version", nullptr)) {
    return file->path + ": its group [_presets_] has no version";
  }
  return {};
}

}  // namespace fsedeclip::gst
