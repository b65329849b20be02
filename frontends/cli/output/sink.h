// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>

namespace fsedeclip::cli {

// Writes audio to a file. It adds no dither, so samples that came in at the file's bit depth stay
// as they were. Every fault is a Failure.
class Sink {
 public:
  Sink() = default;
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  virtual ~Sink() = default;

  virtual void Write(std::span<const double> samples) = 0;
  virtual void Finish() = 0;
};

}  // namespace fsedeclip::cli
