// SPDX-License-Identifier: LGPL-2.1-or-later
// The kinds of file that the tool writes.
#pragma once

#include <string>

namespace fsedeclip::cli {

enum class Kind { kWav, kW64, kAiff, kCaf, kFlac, kOgg, kMp3, kMp4, kMov, kMatroska, kWebm };

struct Container {
  const char* extensions;  // With spaces between them.
  const char* name;
  Kind kind;
  const char* muxer;  // FFmpeg's name for it, or null if it is written here.
  bool holds_video = false;

  [[nodiscard]] bool holds_floats() const { return kind <= Kind::kCaf; }
  [[nodiscard]] bool holds_tracks() const { return kind >= Kind::kMp4; }
  [[nodiscard]] bool is_always_lossless() const { return kind <= Kind::kFlac; }
  [[nodiscard]] bool is_mp4_family() const { return kind == Kind::kMp4 || kind == Kind::kMov; }
  [[nodiscard]] bool is_matroska_family() const { return kind >= Kind::kMatroska; }
};

// `extension` is in lower case. Null if the tool cannot write it.
const Container* ContainerFor(const std::string& extension);

// By its extension. Standard output is WAV.
const Container* ContainerOfPath(const std::string& path);

inline constexpr const char* kOutputExtensions =
    ".wav, .w64, .aiff, .caf, .flac, .opus, .mp3, .m4a, .mp4, .mov, .mkv or .webm";

}  // namespace fsedeclip::cli
