// SPDX-License-Identifier: LGPL-2.1-or-later
#include "saved_presets.h"

#include <glib.h>

#include <algorithm>
#include <sstream>
#include <string_view>

#include "base/handles.h"
#include "base/text.h"
#include "report/console.h"

namespace fsedeclip::cli {
namespace {

using Strings = Handle<char*, g_strfreev>;

constexpr const char* kPresetFolder = "/gstreamer-1.0/presets";
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// Editors on other systems add a byte-order mark, write UTF-16, or end lines with a return.
std::string AsUnixText(std::string text) {
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    text = TakeString(
        g_convert(text.data(), std::ssize(text), "UTF-8", "UTF-16", nullptr, nullptr, nullptr));
  }
  std::ranges::replace(text, '\r', '\n');
  return text.substr(text.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0);
}

void AddFolder(const std::string& folder, bool is_installed, SavedPresets& presets) {
  const std::string path = folder + "/GstFseDeclip.prs";
  char* contents = nullptr;
  gsize size = 0;
  if (g_file_get_contents(path.c_str(), &contents, &size, nullptr) == FALSE) return;
  const Handle<char, g_free> owner(contents);
  const std::string text = AsUnixText({contents, size});
  const Handle<GKeyFile, g_key_file_unref> file(g_key_file_new());
  if (g_key_file_load_from_data(file.get(), text.data(), text.size(), G_KEY_FILE_NONE, nullptr) ==
      FALSE) {
    PrintComplaint("warning: ignoring " + path + ", which is not a preset file");
    return;
  }
  const Strings groups(g_key_file_get_groups(file.get(), nullptr));
  for (char** group = groups.get(); *group != nullptr; ++group) {
    SavedPreset preset{.path = path, .is_installed = is_installed, .values = {}};
    const Strings keys(g_key_file_get_keys(file.get(), *group, nullptr, nullptr));
    for (char** key = keys.get(); *key != nullptr; ++key) {
      preset.values[*key] = LowerCase(
          TakeString(g_strchomp(g_key_file_get_value(file.get(), *group, *key, nullptr))));
    }
    if (**group != '_') {  // The file's own header is _presets_.
      presets.emplace(*group, preset);
    }
  }
}

}  // namespace

SavedPresets ReadSavedPresets() {
  SavedPresets presets;
  AddFolder(g_get_user_data_dir() + std::string(kPresetFolder), false, presets);
  const char* search_path = g_getenv("GST_PRESET_PATH");
  std::istringstream folders(search_path != nullptr ? search_path : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    AddFolder(folder, false, presets);
  }
  for (const char* const* folder = g_get_system_data_dirs(); *folder != nullptr; ++folder) {
    AddFolder(*folder + std::string(kPresetFolder), true, presets);
  }
  return presets;
}

}  // namespace fsedeclip::cli
