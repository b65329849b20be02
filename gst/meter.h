// SPDX-License-Identifier: LGPL-2.1-or-later
// Statistics: the totals behind the `stats` property, and the element message for each interval.
#pragma once

#include <gst/base/gstbasetransform.h>

#include <array>
#include <cstdint>
#include <mutex>

#include "fsedeclip/declipper.h"
#include "settings.h"

namespace fsedeclip::gst {

// Statistics summed over a stretch of output.
class Tally {
 public:
  void Add(const Declipper& declipper, int channels);
  // Levels stay, since they are found up to a look-ahead before the frames that they describe.
  void ClearCounts() { sum_ = {}; }
  [[nodiscard]] GstStructure* ToStructure(const char* name) const;

 private:
  Statistics sum_;
  int channels_ = 0;
  std::array<Levels, kChannelsRange.max> levels_{};
};

// A Tally that any thread may use.
class Totals {
 public:
  void Clear();
  void Add(const Declipper& declipper, int channels);
  [[nodiscard]] GstStructure* ToStructure() const;

 private:
  mutable std::mutex mutex_;
  Tally tally_;
};

// Moves a declipper's statistics into the totals and the messages. Streaming thread only.
class Meter {
 public:
  Meter(GstBaseTransform* element, Declipper& declipper, Totals& totals)
      : element_(element), declipper_(declipper), totals_(totals) {}

  // Follows the format in `config` and the reporting properties in `settings`.
  void Update(const Config& config, const ElementSettings& settings);

  // The most frames that may be pulled before the next Count().
  [[nodiscard]] std::uint64_t FramesLeftInInterval() const;
  // Notes `frames` just pulled, the first at `time`. Posts the message if they end the interval.
  void Count(std::uint64_t frames, GstClockTime time);

  // Brings the totals up to date.
  void Collect();
  // Both end the interval early: with its message, or without.
  void PostInterval();
  void DropInterval();

 private:
  GstBaseTransform* element_;
  Declipper& declipper_;
  Totals& totals_;
  int rate_hz_ = 1;
  int channels_ = 0;
  std::uint64_t interval_frames_ = 0;  // 0 while messages are off.
  std::uint64_t counted_frames_ = 0;
  GstClockTime start_time_ = GST_CLOCK_TIME_NONE;
  Tally interval_;
};

}  // namespace fsedeclip::gst
