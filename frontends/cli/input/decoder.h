// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>

#include "input/demuxer.h"

namespace fsedeclip::cli {

// The frames of one audio stream. It passes over packets that it cannot decode, and counts them.
class Decoder {
 public:
  // Throws a Failure if FFmpeg has no decoder for the stream.
  Decoder(Demuxer& demuxer, const AVStream& stream);

  // Valid until the next call. Null at the end.
  [[nodiscard]] const AVFrame* Next();

  [[nodiscard]] std::uint64_t faults() const { return faults_; }
  [[nodiscard]] std::int64_t first_packet_time() const { return first_packet_time_; }
  [[nodiscard]] const AVCodecContext& context() const { return *context_; }

 private:
  void SendPacket();
  void MendOggTrimming(bool is_first_packet);

  Demuxer& demuxer_;
  const AVStream& stream_;
  CodecPtr context_;
  PacketPtr packet_;
  FramePtr frame_;
  std::uint64_t faults_ = 0;
  std::int64_t first_packet_time_ = AV_NOPTS_VALUE;
  std::int64_t phantom_frames_ = 0;
  bool is_flushed_ = false;
};

}  // namespace fsedeclip::cli
