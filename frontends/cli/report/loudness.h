// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <ebur128.h>

#include <optional>
#include <span>
#include <vector>

#include "base/audio_format.h"
#include "base/handles.h"

namespace fsedeclip::cli {

// Integrated loudness after ITU-R BS.1770, in constant memory.
class LoudnessMeter {
 public:
  explicit LoudnessMeter(const AudioFormat& format);

  // What is not finite counts as 0.
  void Add(std::span<const double> samples);

  // Empty for silence, and for less than 0.4 s.
  [[nodiscard]] std::optional<double> lufs() const;

 private:
  Handle<ebur128_state, ebur128_destroy> state_;
  std::vector<double> finite_;
};

}  // namespace fsedeclip::cli
