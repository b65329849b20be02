// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <memory>

#include "input/demuxer.h"

namespace fsedeclip::cli {

// The frames of one audio stream. It passes over packets that it cannot decode, and counts them.
class Decoder {
 public:
  virtual ~Decoder() = default;

  // Valid until the next call. Null at the end.
  [[nodiscard]] virtual const AVFrame* Next() = 0;
  [[nodiscard]] virtual double fraction_read() const = 0;

  [[nodiscard]] std::uint64_t faults() const { return faults_; }
  [[nodiscard]] std::int64_t first_packet_time() const { return first_packet_time_; }
  // Those that count in each sample; 0 for all.
  [[nodiscard]] int bits() const { return bits_; }

 protected:
  std::uint64_t faults_ = 0;
  std::int64_t first_packet_time_ = AV_NOPTS_VALUE;
  int bits_ = 0;
};

// Throws a Failure if FFmpeg has no decoder for the stream.
std::unique_ptr<Decoder> OpenDecoder(Demuxer& demuxer, const AVStream& stream);

}  // namespace fsedeclip::cli
