// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>
#include <optional>

#include "base/mp4_boxes.h"
#include "input/chunk_scan.h"
#include "input/demuxer.h"
#include "input/file_ends.h"
#include "input/source.h"

namespace fsedeclip::cli {

// An input with at least one audio track, and the choice of library for reading it. Every fault is
// a Failure. `file` and `warnings` must outlive it.
class Recording {
 public:
  Recording(InputFile& file, Warnings& warnings);

  // Tracks count from 0. A source is valid until the next call of either function, and a pipe
  // allows only one call. `options` are for the demuxer.
  [[nodiscard]] std::unique_ptr<Source> OpenTrack(int track, const std::string& options = "");
  [[nodiscard]] Demuxer& FreshDemuxer(const std::string& options = "");
  // After the reading: whether a pipe has more than its audio and what came before.
  [[nodiscard]] bool GoesOnUnseen() const;

  [[nodiscard]] int tracks() const;
  [[nodiscard]] bool has_video() const { return demuxer_ && demuxer_->has_video(); }
  // Whether its streams can be copied as they are, and then mean the same.
  [[nodiscard]] bool can_be_remuxed() const;
  // Whether `container` is its own, so that what it has beside the audio can be carried over.
  [[nodiscard]] bool IsIn(const Container& container) const;
  [[nodiscard]] bool has_unread_tags() const { return has_unread_tags_; }
  [[nodiscard]] AVCodecID codec(int track) const;

  // Each of these is null or empty for a file that has no such thing.
  [[nodiscard]] const ChunkScan* chunks() const { return chunks_ ? &*chunks_ : nullptr; }
  [[nodiscard]] const FileEnds& ends() const { return ends_; }
  [[nodiscard]] const Mp4File& mp4() const { return mp4_; }
  [[nodiscard]] const Demuxer* demuxer() const { return demuxer_.get(); }
  [[nodiscard]] const AVStream* stream(int track) const;
  [[nodiscard]] InputFile& file() const { return file_; }

 private:
  void OpenChunks(ChunkScan& scan);
  void OpenOther();

  InputFile& file_;
  Warnings& warnings_;
  std::optional<ChunkScan> chunks_;
  FileEnds ends_;
  Mp4File mp4_;
  std::unique_ptr<Demuxer> demuxer_;
  bool has_unread_tags_ = false;  // FFmpeg has refused the header that they are in.
  bool demuxer_is_fresh_ = true;
  std::unique_ptr<Source> pcm_source_;
};

}  // namespace fsedeclip::cli
