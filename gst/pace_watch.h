// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/base/gstbasetransform.h>

#include <chrono>
#include <cstddef>

#include "fsedeclip/declipper.h"

namespace fsedeclip::gst {

// Posts one warning if repair falls behind a live source. Only the time spent on repair counts, so
// a downstream element that blocks is not blamed on it.
class PaceWatch {
 public:
  using Clock = std::chrono::steady_clock;

  explicit PaceWatch(GstBaseTransform* element) : element_(element) {}

  void Count(std::size_t frames, Clock::duration spent, const Config& config);

 private:
  [[nodiscard]] bool SourceIsLive() const;

  GstBaseTransform* element_;
  double backlog_seconds_ = 0;
  bool warned_ = false;
};

}  // namespace fsedeclip::gst
