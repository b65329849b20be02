// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "base/ffmpeg.h"
#include "metadata/writing.h"
#include "output/coding.h"
#include "output/output_file.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// Writes packets into a container with libavformat. The same packets give the same bytes. Every
// fault is a Failure.
class Muxer {
 public:
  // It begins where the file stands. Without a file, the bytes go nowhere.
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

  // Only the MP4 and Matroska families take labels here.
  void Start(const Labels& labels, Warnings& warnings);
  // Takes the packet's contents. Its times are in `time_base`.
  void Write(AVPacket& packet, AVRational time_base, const AVStream& stream);
  // Makes MP4 begin a new chunk, by leaving a byte between two packets.
  void EndChunk() { avio_w8(io_.get(), 0); }
  // Returns where the packets end.
  std::uint64_t Finish();

 private:
  AVStream& AddStream();
  [[nodiscard]] int WriteHeader(const Tags& tags);
  [[nodiscard]] bool AddCoverArt(const AVStream& original);
  void Check(int result) const;

  const Container& container_;
  OutputFile* file_;
  std::uint64_t origin_;
  std::exception_ptr file_fault_;
  IoPtr io_;
  Handle<AVFormatContext, avformat_free_context> context_;
  std::vector<std::pair<const AVStream*, PacketPtr>> pictures_;
  Tags itunes_tags_;  // For TagLib, which has a place for any.
  bool has_quicktime_keys_ = false;
  std::vector<std::int64_t> last_times_;
};

}  // namespace fsedeclip::cli
