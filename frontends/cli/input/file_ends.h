// SPDX-License-Identifier: LGPL-2.1-or-later
// What the first and the last bytes of a file tell, and the libraries overlook.
#pragma once

#include "base/failure.h"
#include "input/file_view.h"

namespace fsedeclip::cli {

// The file without padding behind its ID3 tag, and without tags appended to MP3 or FLAC. FFmpeg
// takes both for damaged audio, and then ignores an MP3's gapless length.
FileView WithoutPaddingAndTrailers(InputFile& file);

// The file with the end of its audio put right for libsndfile, which finds no audio behind an
// unfinished AIFF header, and takes the chunks behind that of a W64 file for more.
FileView WithTrueAudioEnd(InputFile& file, Warnings& warnings);

// Whether the file is Ogg, or has its size in its header, and ends too soon.
bool IsCutShort(InputFile& file);

}  // namespace fsedeclip::cli
