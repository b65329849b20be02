// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

#include "base/ffmpeg.h"
#include "input/file_view.h"

namespace fsedeclip::cli {

// One pass of libavformat over a file. It opens nothing else, whatever the file is called or says.
// Every fault is a Failure.
class Demuxer {
 public:
  // `options` are FFmpeg's, as in "key=value:key=value".
  explicit Demuxer(const FileView& view, const char* options = "");
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;

  // Reads ahead for what the header does not tell.
  void StudyStreams();

  // False at the end, or where the rest cannot be read.
  [[nodiscard]] bool Read(AVPacket& packet);

  // Whether Read() has met damage.
  [[nodiscard]] bool is_damaged() const { return is_damaged_; }
  // Whether it has stopped at something that this FFmpeg lacks, such as a change of rate in Ogg.
  [[nodiscard]] bool has_given_up() const { return has_given_up_; }
  [[nodiscard]] double fraction_read() const;
  [[nodiscard]] const FileView& view() const { return view_; }
  [[nodiscard]] AVFormatContext& context() const { return *context_; }

  // Whether FFmpeg's name for the format is in this list, which has commas between them.
  [[nodiscard]] bool IsOneOf(const char* names) const;
  [[nodiscard]] std::vector<AVStream*> audio_streams() const;
  [[nodiscard]] bool has_video() const;
  // The tag in which Apple's encoders give the priming and the length of an M4A, or nothing.
  [[nodiscard]] std::string itunes_lengths() const;

 private:
  [[nodiscard]] const AVInputFormat* Identify() const;

  FileView view_;
  IoPtr io_;
  Handle<AVFormatContext, avformat_close_input> context_;
  bool is_damaged_ = false;
  bool has_given_up_ = false;
};

}  // namespace fsedeclip::cli
