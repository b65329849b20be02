// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/output_stage.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace fsedeclip {
namespace {

// Far enough under full scale that no integer format, 8-bit included, rounds it onto the rail.
constexpr float kCeiling = 0.988F;

template <typename Sample>
Sample Saturate(double value) {
  constexpr Sample kLargest = std::numeric_limits<Sample>::max();
  const auto sample = static_cast<Sample>(value);  // Infinite if out of range.
  return std::abs(sample) <= kLargest ? sample : std::copysign(kLargest, sample);
}

}  // namespace

OutputStage::OutputStage(const Config& config, Frame limiter_frames, Frame kept_frames)
    : limiter_frames_(limiter_frames),
      faders_(config.rate_hz, kept_frames),
      limiter_(config.rate_hz, limiter_frames),
      records_(config.channels, Record(kept_frames)),
      limiter_gains_(kept_frames) {
  faders_.Set(config.controls);
}

void OutputStage::Accept(std::span<const Channel> channels, const Step& step) {
  if (step.due_end <= 0) return;
  const Frame begin = limiter_gains_.end();
  const Frame frames = step.due_end - begin;
  for (std::size_t index = 0; index < channels.size(); ++index) {
    const Channel& channel = channels[index];
    Record& record = records_[index];
    record.verdicts.ExtendWith(frames, Verdict::kUndamaged);
    channel.ForEachRun(begin, step.due_end, [&](Frame run_begin, Frame run_end) {
      for (Frame frame = run_begin; frame < run_end; ++frame) {
        record.values[frame] = channel.Result(frame);
        record.verdicts[frame] =
            channel.IsRepaired(frame) ? Verdict::kRepaired : Verdict::kLeftAlone;
      }
      record.damaged_end = run_end;
    });
  }
  limiter_gains_.ExtendWith(frames, 1);
  if (limiter_frames_ > 0) Limit(channels, begin, step);
}

void OutputStage::Limit(std::span<const Channel> channels, Frame begin, const Step& step) {
  bool over_ceiling = false;
  const auto make_room = [&](Frame frame, float magnitude) {
    const float level = magnitude * faders_.gain[frame];
    if (level <= kCeiling) return;
    limiter_gains_[frame] = std::min(limiter_gains_[frame], kCeiling / level);
    over_ceiling = true;
  };

  for (const Channel& channel : channels) {
    // One gain for a whole run: a gain that followed the rising peak would flatten it again.
    channel.ForEachRun(begin, step.due_end, [&](Frame run_begin, Frame due_run_end) {
      float peak = 0;
      for (const float value :
           channel.estimate.Span(run_begin, channel.RunEnd(run_begin, step.end))) {
        peak = std::max(peak, std::abs(value));
      }
      for (Frame frame = run_begin; frame < due_run_end; ++frame) {
        if (channel.IsRepaired(frame)) make_room(frame, peak);
      }
    });
    if (faders_.gain.StaysAt(1, begin)) continue;
    // Peaks that our own gain has raised are ours to catch as well.
    for (Frame frame = begin; frame < step.due_end; ++frame) {
      if (faders_.gain[frame] > 1) make_room(frame, std::abs(channel.samples[frame]));
    }
  }

  if (over_ceiling || !limiter_.idle()) {
    limiter_.Smooth(limiter_gains_.Span(begin, step.due_end));
    limited_end_ = step.due_end;
  }
}

template <typename Sample>
void OutputStage::Write(std::span<const Channel> channels, Frame begin, Frame end, Sample* output,
                        Statistics& statistics) const {
  const bool nothing_to_mix = begin >= limited_end_ && faders_.gain.StaysAt(1, begin) &&
                              faders_.bypass.StaysAt(0, begin) &&
                              faders_.difference.StaysAt(0, begin);
  const std::size_t stride = channels.size();
  for (std::size_t index = 0; index < stride; ++index) {
    const Record& record = records_[index];
    const std::span<const double> input = channels[index].input.Span(begin, end);
    Sample* const first = output + index;
    // Undamaged audio at unity gain takes the second loop alone, which vectorises.
    const Frame plain_begin = nothing_to_mix ? std::clamp(record.damaged_end, begin, end) : end;
    const auto mixed = static_cast<std::size_t>(plain_begin - begin);
    for (std::size_t i = 0; i < mixed; ++i) {
      const Frame frame = begin + static_cast<Frame>(i);
      const double value = record.IsDamaged(frame) ? record.values[frame] : input[i];
      first[i * stride] = Saturate<Sample>(nothing_to_mix ? value : Mix(frame, input[i], value));
    }
    for (std::size_t i = mixed; i < input.size(); ++i)
      first[i * stride] = Saturate<Sample>(input[i]);
  }
  Count(begin, end, statistics);
}

template void OutputStage::Write(std::span<const Channel>, Frame, Frame, float*, Statistics&) const;
template void OutputStage::Write(std::span<const Channel>, Frame, Frame, double*,
                                 Statistics&) const;

double OutputStage::Mix(Frame frame, double input, double repaired) const {
  const double bypass = faders_.bypass[frame];
  if (bypass == 1) return input;
  const double difference = faders_.difference[frame];
  double value = repaired * LimiterGain(frame);
  // Adding a zero could change the sign of a zero, which would not be bit-exact.
  if (difference > 0) value -= difference * input;
  value = Saturate<double>(value * faders_.gain[frame]);
  return bypass > 0 ? (1 - bypass) * value + bypass * input : value;
}

void OutputStage::Count(Frame begin, Frame end, Statistics& statistics) const {
  statistics.frames += end - begin;

  float lowest_gain = 1;
  for (Frame frame = begin; frame < std::min(end, limited_end_); ++frame) {
    if (faders_.bypass[frame] < 1) lowest_gain = std::min(lowest_gain, LimiterGain(frame));
  }
  if (lowest_gain < 1) {
    const double reduction_db = -20 * std::log10(std::max(double{lowest_gain}, 1e-9));
    statistics.gain_reduction_db = std::max(statistics.gain_reduction_db, reduction_db);
  }

  for (const Record& record : records_) {
    for (Frame frame = begin; frame < std::min(end, record.damaged_end); ++frame) {
      const Verdict verdict = record.verdicts[frame];
      if (verdict == Verdict::kUndamaged || faders_.bypass[frame] == 1) continue;
      const bool starts_run = record.verdicts[frame - 1] != verdict;
      ++statistics.samples_clipped;
      if (verdict == Verdict::kLeftAlone) {
        statistics.runs_left_alone += starts_run ? 1 : 0;
        continue;
      }
      ++statistics.samples_repaired;
      statistics.runs_repaired += starts_run ? 1 : 0;
      statistics.restored_peak = std::max(statistics.restored_peak, std::abs(record.values[frame]));
    }
  }
}

void OutputStage::Reset() {
  faders_.Reset();
  limiter_.Reset();
  for (Record& record : records_) {
    record.verdicts.Reset();
    record.damaged_end = 0;
  }
  limiter_gains_.Reset();
  limited_end_ = 0;
}

}  // namespace fsedeclip
