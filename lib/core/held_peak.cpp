// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/held_peak.h"

#include <algorithm>

#include "core/scan_kernels.h"

namespace fsedeclip {

float HeldPeak::Add(Frame position, float value) {
  if (position >= values_.end()) {
    const Frame frames = std::min(position + 1 - values_.end(), count_);
    values_.SkipTo(position + 1 - frames);
    values_.ExtendWith(frames, 0);
  }
  values_[position] = std::max(values_[position], value);
  if (value >= peak_) {
    peak_ = value;
    peak_position_ = position;
  } else if (const Frame first = values_.end() - count_; peak_position_ < first) {
    const std::span<const float> held = values_.Span(first, values_.end());
    peak_ = ExtremesOf(held).highest;
    peak_position_ = first + static_cast<Frame>(FirstReaching(held, 1, peak_));
  }
  return peak_;
}

void HeldPeak::Reset() {
  values_.Reset();
  peak_ = 0;
  peak_position_ = 0;
}

}  // namespace fsedeclip
