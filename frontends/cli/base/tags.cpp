// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/tags.h"

#include <glib.h>

#include <algorithm>

#include "base/text.h"

namespace fsedeclip::cli {
namespace {

bool IsAboutLevel(const std::string& key) {
  const std::string name = LowerCase(key);
  return name.starts_with("replaygain_") || name.starts_with("r128_") ||
         name.starts_with("mp3gain_") || name.find("itunnorm") != std::string::npos;
}

// Matroska adds a language to the names of its statistics, as in BPS-eng.
bool IsAboutCoding(const std::string& key) {
  const std::string name = LowerCase(key.substr(0, key.find('-')));
  return name.starts_with("_statistics_") ||
         IsListed(name,
                  "encoder encoder_options itunsmpb bps duration number_of_frames number_of_bytes "
                  "vendor_id");
}

bool IsAboutContainer(const std::string& key) {
  return IsListed(LowerCase(key), "major_brand minor_version compatible_brands");
}

}  // namespace

Tags InUtf8(Tags tags) {
  for (auto& [key, text] : tags) {
    if (g_utf8_validate(text.c_str(), -1, nullptr) == FALSE) {
      char* converted = g_convert(text.c_str(), -1, "UTF-8", "CP1252", nullptr, nullptr, nullptr);
      text = converted != nullptr ? TakeString(converted) : ValidUtf8(text);
    }
  }
  return tags;
}

bool StatesLevel(const Tags& tags) {
  return std::any_of(tags.begin(), tags.end(),
                     [](const auto& tag) { return IsAboutLevel(tag.first); });
}

Tags StillTrue(Tags tags, bool is_encoded_again, bool is_changed) {
  std::erase_if(tags, [&](const auto& tag) {
    return IsAboutContainer(tag.first) || (is_encoded_again && IsAboutCoding(tag.first)) ||
           (is_changed && IsAboutLevel(tag.first));
  });
  return tags;
}

}  // namespace fsedeclip::cli
