// SPDX-License-Identifier: LGPL-2.1-or-later
// MP4 and MOV are a tree of named boxes. Libraries write only those that they know.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "input/input_file.h"

namespace fsedeclip::cli {

struct Mp4Box {
  std::string_view type;  // Empty for bytes that are no box, such as the version before a list.
  std::string_view body;
  std::string_view whole;
};

// Every byte of `bytes` is in one of them.
std::vector<Mp4Box> Boxes(std::string_view bytes);
std::string MakeBox(std::string_view type, std::string_view body);

// The body of the first box at a path such as "mdia/mdhd", or nothing.
std::string_view BodyAt(std::string_view bytes, std::string_view path);
// With `boxes` in the place of that box. If there is none, `bytes` stays as it is.
std::string Replaced(std::string_view bytes, std::string_view path, std::string_view boxes);

// A box of version 1 has times of 8 bytes.
inline std::size_t TimeBytes(std::string_view body) { return body.starts_with('\1') ? 8 : 4; }
// The time scale in mvhd and mdhd, and the track's number in tkhd.
std::uint64_t FieldAfterDates(std::string_view body);

// The body of the track with this number, or nothing.
std::string_view TrackIn(std::string_view movie, std::uint64_t id);
// The boxes that end the description of an audio track's samples.
std::string_view SoundExtensions(std::string_view track);
inline constexpr const char* kSoundCodingBoxes =
    "esds,wave,dac3,dec3,dOps,dfLa,alac,damr,ddts,dmlp,btrt,pcmC,srat,glbl";

struct TopBox {
  std::string type;
  std::uint64_t begin = 0;
  ByteRange body;  // Past the end of a file that is cut short.
};

struct Mp4File {
  std::vector<TopBox> boxes;
  std::string movie;  // The body of moov, which indexes the media and has the metadata.
};

Mp4File ScanMp4(InputFile& file);

}  // namespace fsedeclip::cli
