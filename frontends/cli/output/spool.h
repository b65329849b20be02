// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdio>
#include <span>
#include <string>
#include <vector>

#include "base/audio_format.h"
#include "base/handles.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// Keeps a repaired track on disk until it is known how to write it. Its file has no name, so it
// cannot be left behind. Every fault is a Failure.
class Spool : public Sink {
 public:
  // It uses the disk that `output` is on. `format` is that of the input.
  Spool(const std::string& output, const AudioFormat& format);

  void Write(std::span<const double> samples) override;
  void Finish() override;

  // After Finish(): the next frames times `gain`, valid until the next call. Empty at the end.
  [[nodiscard]] std::span<const double> Read(double gain);

 private:
  static void Close(std::FILE* file) { std::fclose(file); }
  void Check(bool succeeded) const;

  std::string folder_;
  std::size_t channels_;
  bool needs_doubles_;
  Handle<std::FILE, Close> file_;
  std::vector<float> floats_;
  std::vector<double> doubles_;
};

}  // namespace fsedeclip::cli
