// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/tags.h"
#include "input/demuxer.h"
#include "input/source.h"
#include "input/wav_layout.h"

namespace fsedeclip::cli {

// An input with at least one audio track, and the choice of library for reading it. Every fault is
// a Failure. `file` and `warnings` must outlive it.
class Recording {
 public:
  Recording(InputFile& file, Warnings& warnings);

  // Tracks count from 0. A source is valid until the next call of either function, and a pipe
  // allows only one call.
  [[nodiscard]] std::unique_ptr<Source> OpenTrack(int track);
  [[nodiscard]] Demuxer& FreshDemuxer();

  [[nodiscard]] int tracks() const;
  [[nodiscard]] bool has_video() const { return demuxer_ && demuxer_->has_video(); }
  // Whether its streams can be copied as they are, and then mean the same.
  [[nodiscard]] bool can_be_remuxed() const;

  // Of the whole file.
  [[nodiscard]] const Tags& tags() const { return tags_; }
  [[nodiscard]] std::vector<Chunk> wav_metadata() const;
  // For cover art and chapters. Null if FFmpeg cannot read the file, like the next.
  [[nodiscard]] const AVFormatContext* context() const;
  [[nodiscard]] const AVStream* stream(int track) const;

 private:
  void OpenWav(const WavLayout& wav);
  void OpenOther();

  InputFile& file_;
  Warnings& warnings_;
  std::optional<WavLayout> wav_;
  std::unique_ptr<Demuxer> demuxer_;
  bool demuxer_is_fresh_ = true;
  std::unique_ptr<Source> pcm_source_;
  Tags tags_;
};

}  // namespace fsedeclip::cli
