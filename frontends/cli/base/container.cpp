// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/container.h"

#include <algorithm>
#include <array>

#include "base/text.h"
#include "input/input_file.h"

namespace fsedeclip::cli {
namespace {

constexpr std::array<Container, 13> kContainers{{
    {"wav bwf rf64 amb", "WAV", Kind::kWav, nullptr},
    {"w64", "W64", Kind::kW64, nullptr},
    {"aiff aif aifc", "AIFF", Kind::kAiff, nullptr},
    {"caf", "CAF", Kind::kCaf, nullptr},
    {"flac", "FLAC", Kind::kFlac, nullptr},
    {"opus ogg oga", "Ogg", Kind::kOgg, "ogg"},
    {"mp3", "MP3", Kind::kMp3, "mp3"},
    {"m4a m4b", "M4A", Kind::kMp4, "ipod"},
    {"mp4 m4v", "MP4", Kind::kMp4, "mp4", true},
    {"mov", "MOV", Kind::kMov, "mov", true},
    {"mka", "Matroska", Kind::kMatroska, "matroska"},
    {"mkv", "Matroska", Kind::kMatroska, "matroska", true},
    {"webm", "WebM", Kind::kWebm, "webm", true},
}};

}  // namespace

const Container* ContainerFor(const std::string& extension) {
  const auto* found = std::ranges::find_if(kContainers, [&](const Container& container) {
    return IsListed(extension, container.extensions);
  });
  return found != kContainers.end() ? found : nullptr;
}

const Container* ContainerOfPath(const std::string& path) {
  return ContainerFor(path == kStandardStream ? "wav" : ExtensionOf(path));
}

}  // namespace fsedeclip::cli
