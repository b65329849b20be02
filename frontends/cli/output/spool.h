// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/audio_format.h"
#include "output/output_file.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// Keeps a repaired track on disk until it is known how to write it. Every fault is a Failure.
class Spool : public Sink {
 public:
  // `format` is that of the input.
  Spool(const OutputFile& output, const AudioFormat& format)
      : file_(OutputFile::Beside{output}),
        channels_(format.channels),
        needs_doubles_(format.bits > (format.is_float ? 32 : 24)) {}

  void Write(std::span<const double> samples) override;
  void Finish() override { file_.Seek(0); }

  // After Finish(): the next frames times `gain`, valid until the next call. Empty at the end.
  [[nodiscard]] std::span<const double> Read(double gain);

 private:
  OutputFile file_;
  std::size_t channels_;
  bool needs_doubles_;
  std::vector<double> samples_;
};

}  // namespace fsedeclip::cli
