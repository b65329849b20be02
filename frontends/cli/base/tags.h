// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <strings.h>

#include <map>
#include <string>
#include <string_view>

namespace fsedeclip::cli {

struct IgnoringCase {
  bool operator()(const std::string& a, const std::string& b) const {
    return strcasecmp(a.c_str(), b.c_str()) < 0;
  }
};

// In UTF-8, under FFmpeg's names such as "title" and "album_artist", or else under TagLib's.
using Tags = std::multimap<std::string, std::string, IgnoringCase>;

// All the values of one name, for a format that has room for one.
std::string TagText(const Tags& tags, const std::string& name);

// Whether a tag or an ID3 frame tells players how loud the audio is, as ReplayGain does.
bool IsAboutLevel(std::string_view name);
// Whether a repair makes it untrue: it is about the level, the priming or places in the file.
bool IsStale(std::string_view name);

// The tags that still hold in another container, and once the audio is encoded again or changed.
Tags StillTrue(Tags tags, bool is_encoded_again, bool is_changed);

}  // namespace fsedeclip::cli
