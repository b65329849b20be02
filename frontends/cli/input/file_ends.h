// SPDX-License-Identifier: LGPL-2.1-or-later
// What the first and the last bytes of a file tell, and the libraries overlook.
#pragma once

#include <string>
#include <vector>

#include "input/file_view.h"

namespace fsedeclip::cli {

// The tags around the audio of an MP3 or FLAC file, each as it is, in the order of the file.
struct FileEnds {
  std::vector<std::string> leading_tags;   // ID3v2.
  std::vector<std::string> flac_blocks;    // Each with its header.
  std::vector<std::string> trailing_tags;  // APE, ID3 and Lyrics3. Never of a pipe.
  // Without padding and trailing tags. FFmpeg takes both for damaged audio, and then ignores an
  // MP3's gapless length.
  FileView view;
};

FileEnds ScanEnds(InputFile& file);

// Whether the file is Ogg, and lacks the whole page that ends its stream.
bool OggIsCutShort(InputFile& file);

}  // namespace fsedeclip::cli
