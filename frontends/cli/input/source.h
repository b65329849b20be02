// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/audio_format.h"

namespace fsedeclip::cli {

// From `frame` on, the container's clock, counted in frames, is `offset_frames` ahead of the audio.
struct Anchor {
  std::int64_t frame = 0;
  std::int64_t offset_frames = 0;
};

// One reading of an audio track, from its start. Every fault is a Failure.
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

  // Within the library's limits.
  [[nodiscard]] const AudioFormat& format() const { return format_; }
  // Only if it is certain before the reading.
  [[nodiscard]] std::optional<std::uint64_t> frames() const { return frames_; }
  // In order, and complete at the end.
  [[nodiscard]] const std::vector<Anchor>& anchors() const { return anchors_; }

 protected:
  AudioFormat format_;
  std::optional<std::uint64_t> frames_;
  std::vector<Anchor> anchors_;
};

inline constexpr const char* kNoAudio = "the file has no audio";
inline constexpr const char* kCutShort =
    "the file is cut short or damaged; using all the audio that it has";

}  // namespace fsedeclip::cli
