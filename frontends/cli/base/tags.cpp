// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/tags.h"

#include <algorithm>
#include <initializer_list>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

// In capitals or not. TagLib names one of ID3's comments as in "COMMENT:ITUNNORM".
bool Begins(std::string_view name, std::initializer_list<std::string_view> starts) {
  name = Slice(name, name.starts_with("COMMENT:") ? 8 : 0);
  return std::ranges::any_of(starts, [name](std::string_view start) {
    return name.size() >= start.size() && strncasecmp(name.data(), start.data(), start.size()) == 0;
  });
}

// Matroska adds a language to the names of its statistics, as in BPS-eng.
bool IsAboutCoding(const std::string& name) {
  return Begins(name.substr(0, name.find('-')) + ";",
                {"_statistics_", "encoder;", "encoder_options;", "bps;", "duration;",
                 "number_of_frames;", "number_of_bytes;", "vendor_id;", "bitsps;"});
}

}  // namespace

std::string TagText(const Tags& tags, const std::string& name) {
  std::string text;
  for (auto [tag, end] = tags.equal_range(name); tag != end; ++tag) {
    text += (text.empty() ? "" : ";") + tag->second;
  }
  return text;
}

bool IsAboutLevel(std::string_view name) {
  return Begins(name, {"replaygain_", "r128_", "mp3gain_", "itunnorm"}) || name == "RVA" ||
         (name.size() == 4 && IsAmong(name, "RVA2,RVAD,RGAD,XRVA"));
}

bool IsStale(std::string_view name) {
  return IsAboutLevel(name) || Begins(name, {"itunsmpb"}) || name == "MLLT" || name == "ASPI";
}

Tags StillTrue(Tags tags, bool is_encoded_again, bool is_changed) {
  std::erase_if(tags, [&](const auto& tag) {
    const std::string& name = tag.first;
    return Begins(name, {"major_brand", "minor_version", "compatible_brands", "itunsmpb",
                         "waveformatextensible_"}) ||
           (is_encoded_again && IsAboutCoding(name)) || (is_changed && IsAboutLevel(name));
  });
  return tags;
}

}  // namespace fsedeclip::cli
