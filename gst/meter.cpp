// SPDX-License-Identifier: LGPL-2.1-or-later
#include "meter.h"

#include <algorithm>
#include <limits>
#include <span>

namespace fsedeclip::gst {
namespace {

void SetLevels(GstStructure* structure, const char* field, std::span<const Levels> channels,
               double Levels::*side) {
  GValue array = G_VALUE_INIT;
  gst_value_array_init(&array, static_cast<guint>(channels.size()));
  for (const Levels& levels : channels) {
    GValue level = G_VALUE_INIT;
    g_value_set_double(g_value_init(&level, G_TYPE_DOUBLE), levels.*side);
    gst_value_array_append_and_take_value(&array, &level);
  }
  gst_structure_take_value(structure, field, &array);
}

void SetUint64(GstStructure* structure, const char* field, guint64 value) {
  gst_structure_set(structure, field, G_TYPE_UINT64, value, nullptr);
}

}  // namespace

void Tally::Add(const Declipper& declipper, int channels) {
  const Statistics more = declipper.statistics();
  sum_.frames += more.frames;
  sum_.samples_clipped += more.samples_clipped;
  sum_.samples_repaired += more.samples_repaired;
  sum_.runs_repaired += more.runs_repaired;
  sum_.runs_left_alone += more.runs_left_alone;
  sum_.failed_solves += more.failed_solves;
  sum_.restored_peak = std::max(sum_.restored_peak, more.restored_peak);
  sum_.gain_reduction_db = std::max(sum_.gain_reduction_db, more.gain_reduction_db);

  if (channels != channels_) levels_.fill({});
  channels_ = channels;
  for (int channel = 0; channel < channels; ++channel) {
    const Levels found = declipper.levels(channel);
    if (found.positive != 0) levels_[channel].positive = found.positive;
    if (found.negative != 0) levels_[channel].negative = found.negative;
  }
}

GstStructure* Tally::ToStructure(const char* name) const {
  GstStructure* structure = gst_structure_new_empty(name);
  SetUint64(structure, "frames", sum_.frames);
  SetUint64(structure, "samples-clipped", sum_.samples_clipped);
  SetUint64(structure, "samples-repaired", sum_.samples_repaired);
  SetUint64(structure, "runs-repaired", sum_.runs_repaired);
  SetUint64(structure, "runs-left-alone", sum_.runs_left_alone);
  SetUint64(structure, "failed-solves", sum_.failed_solves);
  gst_structure_set(structure, "restored-peak", G_TYPE_DOUBLE, sum_.restored_peak, "gain-reduction",
                    G_TYPE_DOUBLE, sum_.gain_reduction_db, nullptr);
  const auto channels = std::span(levels_).first(channels_);
  SetLevels(structure, "positive-levels", channels, &Levels::positive);
  SetLevels(structure, "negative-levels", channels, &Levels::negative);
  return structure;
}

void Totals::Clear() {
  const std::scoped_lock lock(mutex_);
  tally_ = {};
}

void Totals::Add(const Declipper& declipper, int channels) {
  const std::scoped_lock lock(mutex_);
  tally_.Add(declipper, channels);
}

GstStructure* Totals::ToStructure() const {
  const std::scoped_lock lock(mutex_);
  return tally_.ToStructure("application/x-fsedeclip-stats");
}

void Meter::Update(const Config& config, const ElementSettings& settings) {
  rate_hz_ = config.rate_hz;
  channels_ = config.channels;
  const std::uint64_t frames =
      settings.post_messages ? std::max<guint64>(1, gst_util_uint64_scale_round(
                                                        settings.interval, rate_hz_, GST_SECOND))
                             : 0;
  if (frames == interval_frames_) return;
  if (settings.post_messages) PostInterval();
  DropInterval();
  interval_frames_ = frames;
}

std::uint64_t Meter::FramesLeftInInterval() const {
  return interval_frames_ == 0 ? std::numeric_limits<std::uint64_t>::max()
                               : interval_frames_ - counted_frames_;
}

void Meter::Count(std::uint64_t frames, GstClockTime time) {
  if (interval_frames_ == 0) return;
  if (counted_frames_ == 0) start_time_ = time;
  counted_frames_ += frames;
  if (counted_frames_ == interval_frames_) PostInterval();
}

void Meter::Collect() {
  totals_.Add(declipper_, channels_);
  interval_.Add(declipper_, channels_);
  declipper_.ResetStatistics();
}

void Meter::PostInterval() {
  if (counted_frames_ == 0) return;
  Collect();
  GstStructure* report = interval_.ToStructure("fsedeclip");
  const GstSegment* segment = &element_->segment;
  const bool timed = segment->format == GST_FORMAT_TIME;
  SetUint64(report, "timestamp", start_time_);
  SetUint64(report, "stream-time",
            timed ? gst_segment_to_stream_time(segment, GST_FORMAT_TIME, start_time_)
                  : GST_CLOCK_TIME_NONE);
  SetUint64(report, "running-time",
            timed ? gst_segment_to_running_time(segment, GST_FORMAT_TIME, start_time_)
                  : GST_CLOCK_TIME_NONE);
  SetUint64(report, "duration", gst_util_uint64_scale_round(counted_frames_, GST_SECOND, rate_hz_));
  DropInterval();
  gst_element_post_message(GST_ELEMENT_CAST(element_),
                           gst_message_new_element(GST_OBJECT_CAST(element_), report));
}

void Meter::DropInterval() {
  Collect();
  counted_frames_ = 0;
  interval_.ClearCounts();
}

}  // namespace fsedeclip::gst
