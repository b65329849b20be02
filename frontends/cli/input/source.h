// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/audio_format.h"
#include "base/handles.h"
#include "base/riff.h"
#include "input/input_file.h"

namespace fsedeclip::cli {

struct SourceInfo {
  AudioFormat format;
  TagsPtr tags;
  std::vector<Chunk> wav_chunks;      // The metadata of a WAV file, byte for byte.
  std::vector<std::string> warnings;  // Complete once all the audio has been read.
};

// One reading of a file's audio, from its start. Every fault is a Failure.
class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  // The next frames, valid until the next call. Empty at the end.
  virtual std::span<const double> Read() = 0;

  // From 0 to 1.
  [[nodiscard]] virtual double fraction_read() const = 0;

  [[nodiscard]] virtual const SourceInfo& info() const = 0;
};

// The source has at least one frame, in a format that the element takes. `file` must outlive it.
std::unique_ptr<Source> OpenSource(const InputFile& file);

inline constexpr const char* kNoAudio = "the file has no audio";
inline constexpr const char* kCutShort =
    "the file is cut short or damaged; using all the audio that it has";

}  // namespace fsedeclip::cli
