// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <strings.h>

#include <map>
#include <string>

namespace fsedeclip::cli {

struct IgnoringCase {
  bool operator()(const std::string& a, const std::string& b) const {
    return strcasecmp(a.c_str(), b.c_str()) < 0;
  }
};

// Under FFmpeg's names, such as "title" and "album_artist".
using Tags = std::map<std::string, std::string, IgnoringCase>;

// With every value in UTF-8. WAV, AIFF and ID3v1 name no character set, so other text is taken for
// Windows-1252.
Tags InUtf8(Tags tags);

// Whether any tag tells players how loud the audio is, as ReplayGain does.
bool StatesLevel(const Tags& tags);

// The tags that still hold once the audio is encoded again, and perhaps changed.
Tags StillTrue(Tags tags, bool is_encoded_again, bool is_changed);

}  // namespace fsedeclip::cli
