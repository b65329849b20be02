// SPDX-License-Identifier: LGPL-2.1-or-later
// TagLib's strings and names, in the terms of the tool.
#pragma once

#include <id3v2framefactory.h>
#include <mpegfile.h>
#include <taglib.h>
#include <tpropertymap.h>

#include <array>
#include <memory>
#include <string>
#include <string_view>

#include "base/tags.h"

namespace fsedeclip::cli {

// FFmpeg's names that are not TagLib's in small letters.
inline constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kTagLibNames{{
    {"track", "TRACKNUMBER"},
    {"disc", "DISCNUMBER"},
    {"album_artist", "ALBUMARTIST"},
    {"encoded_by", "ENCODEDBY"},
    {"encoder", "ENCODING"},
    {"sort_name", "TITLESORT"},
    {"sort_artist", "ARTISTSORT"},
    {"sort_album", "ALBUMSORT"},
    {"sort_album_artist", "ALBUMARTISTSORT"},
}};

inline TagLib::ByteVector ToVector(std::string_view bytes) {
  return {bytes.data(), static_cast<unsigned>(bytes.size())};
}
inline std::string ToBytes(const TagLib::ByteVector& bytes) { return {bytes.begin(), bytes.end()}; }
inline TagLib::String ToString(std::string_view utf8) {
  return {std::string(utf8), TagLib::String::UTF8};
}

inline std::unique_ptr<TagLib::MPEG::File> OpenMpeg(TagLib::IOStream& stream) {
#if TAGLIB_MAJOR_VERSION < 2
  return std::make_unique<TagLib::MPEG::File>(&stream, TagLib::ID3v2::FrameFactory::instance(),
                                              false);
#else
  return std::make_unique<TagLib::MPEG::File>(&stream, false);
#endif
}

}  // namespace fsedeclip::cli
