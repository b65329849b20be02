// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds what FFmpeg passes over in Matroska and WebM without a word.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "input/input_file.h"

namespace fsedeclip::cli {

struct MatroskaScan {
  std::set<std::string> unread;           // The names of those parts.
  std::vector<std::string> flac_headers;  // Of its tracks. They may have tags of their own.
  bool is_cropped = false;                // Players are to hide the edges of its picture.
};

MatroskaScan ScanMatroska(InputFile& file);

}  // namespace fsedeclip::cli
