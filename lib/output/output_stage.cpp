// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/output_stage.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace fsedeclip {
namespace {

template <typename Sample>
Sample Saturate(double value) {
  constexpr Sample kLargest = std::numeric_limits<Sample>::max();
  // The cast gives infinity out of range. In this order the two limits also catch a NaN.
  return std::max(-kLargest, std::min(kLargest, static_cast<Sample>(value)));
}

}  // namespace

OutputStage::OutputStage(const EngineConfig& config, Frame limiter_frames, Frame kept_frames)
    : gain_(config.rate_hz, kept_frames),
      bypass_(gain_),
      difference_(gain_),
      fresh_peaks_(config, limiter_frames, kept_frames),
      peaks_(fresh_peaks_) {
  SetControls(config.controls);
}

void OutputStage::SetControls(const Controls& controls) {
  gain_.SetTarget(static_cast<float>(std::pow(10.0, controls.gain_db / 20)));
  bypass_.SetTarget(controls.bypass ? 1 : 0);
  difference_.SetTarget(controls.monitor == Monitor::kDifference ? 1 : 0);
}

void OutputStage::Extend(Frame frames) {
  for (Fader* fader : {&gain_, &bypass_, &difference_}) fader->Extend(frames);
}

template <typename Sample>
void OutputStage::Write(Frame begin, Frame end, Sample* output, Statistics& statistics) const {
  const bool nothing_to_mix = begin >= peaks_.limited_end() && gain_.StaysAt(1, begin) &&
                              bypass_.StaysAt(0, begin) && difference_.StaysAt(0, begin);
  const std::size_t stride = channels_.size();
  for (std::size_t index = 0; index < stride; ++index) {
    const Repair& repair = channels_[index].repair;
    const std::span<const double> input = channels_[index].input.exact.Span(begin, end);
    Sample* const first = output + index;
    // Undamaged audio at unity gain takes only the plain loops, which vectorise.
    const Frame plain_begin = nothing_to_mix ? std::clamp(repair.damaged_end, begin, end) : end;
    const auto mixed = static_cast<std::size_t>(plain_begin - begin);
    for (std::size_t i = 0; i < mixed; ++i) {
      const Frame frame = begin + static_cast<Frame>(i);
      const double value = repair.IsRepaired(frame) ? repair.values[frame] : input[i];
      first[i * stride] = Saturate<Sample>(nothing_to_mix ? value : Mix(frame, input[i], value));
    }
    if (stride == 1) {
      std::ranges::transform(input.subspan(mixed), first + mixed, Saturate<Sample>);
      continue;
    }
    for (std::size_t i = mixed; i < input.size(); ++i)
      first[i * stride] = Saturate<Sample>(input[i]);
  }
  Count(begin, end, statistics);
}

template void OutputStage::Write(Frame, Frame, float*, Statistics&) const;
template void OutputStage::Write(Frame, Frame, double*, Statistics&) const;

double OutputStage::Mix(Frame frame, double input, double repaired) const {
  const double bypass = bypass_[frame];
  if (bypass == 1) return input;
  const double difference = difference_[frame];
  double value = repaired * peaks_.Gain(frame);
  // Adding a zero could change the sign of a zero, which would not be bit-exact.
  if (difference > 0) value -= difference * input;
  value = Saturate<double>(value * gain_[frame]);
  return bypass > 0 ? (1 - bypass) * value + bypass * input : value;
}

void OutputStage::Count(Frame begin, Frame end, Statistics& statistics) const {
  statistics.frames += end - begin;

  float lowest_gain = 1;
  for (Frame frame = begin; frame < std::min(end, peaks_.limited_end()); ++frame) {
    if (bypass_[frame] < 1) lowest_gain = std::min(lowest_gain, peaks_.Gain(frame));
  }
  if (lowest_gain < 1) {
    const double reduction_db = -20 * std::log10(std::max(double{lowest_gain}, 1e-9));
    statistics.gain_reduction_db = std::max(statistics.gain_reduction_db, reduction_db);
  }

  for (const RepairedChannel& channel : channels_) {
    const Repair& repair = channel.repair;
    for (Frame frame = begin; frame < std::min(end, repair.damaged_end); ++frame) {
      const Repair::Status status = repair.statuses[frame];
      if (status == Repair::Status::kUndamaged || bypass_[frame] == 1) continue;
      ++statistics.samples_clipped;
      if (status == Repair::Status::kLeftAlone) {
        statistics.runs_left_alone += repair.statuses[frame - 1] != status ? 1 : 0;
        continue;
      }
      ++statistics.samples_repaired;
      statistics.runs_repaired += repair.IsRepaired(frame - 1) ? 0 : 1;
      statistics.restored_peak = std::max(statistics.restored_peak, std::abs(repair.values[frame]));
    }
  }
}

void OutputStage::Reset() {
  for (Fader* fader : {&gain_, &bypass_, &difference_}) fader->Reset();
  peaks_ = fresh_peaks_;
}

}  // namespace fsedeclip
