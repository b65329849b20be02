// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "base/ffmpeg.h"
#include "output/coding.h"
#include "output/output_file.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// Writes packets into a container with libavformat. The same packets give the same bytes. Every
// fault is a Failure.
class Muxer {
 public:
  // Without a file, the bytes go nowhere.
  Muxer(const Container& container, OutputFile* file);
  Muxer(const Muxer&) = delete;
  Muxer& operator=(const Muxer&) = delete;

  // Asks the muxer itself, whose tables alone do not tell.
  [[nodiscard]] static bool CanHold(const Container& container, const AVStream& stream);

  // All of these come before Start().
  // `delay` gives the frames by which a packet is to be moved on the container's clock.
  using Delay = std::function<std::int64_t(const AVPacket& packet)>;
  std::unique_ptr<Sink> AddEncoder(const AudioFormat& from, const Coding& coding, int disposition,
                                   const Tags& tags, const Delay& delay = {});
  AVStream& AddCopyOf(const AVStream& original);
  void AddCoverArtAndChapters(const AVFormatContext& original);

  void Start(Tags tags);
  // Takes the packet's contents. Its times are in `time_base`.
  void Write(AVPacket& packet, AVRational time_base, const AVStream& stream);
  void Finish();

 private:
  AVStream& AddStream();
  [[nodiscard]] int WriteHeader(const Tags& tags);
  void AddCoverArt(const AVStream& original);
  void Check(int result) const;

  const Container& container_;
  OutputFile* file_;
  std::exception_ptr file_fault_;
  IoPtr io_;
  Handle<AVFormatContext, avformat_free_context> context_;
  std::vector<std::pair<const AVStream*, PacketPtr>> pictures_;
  Tags picture_tags_;
  std::vector<std::int64_t> last_times_;
};

}  // namespace fsedeclip::cli
