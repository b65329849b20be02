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
  const auto sample = static_cast<Sample>(value);  // Infinite if out of range.
  return std::abs(sample) <= kLargest ? sample : std::copysign(kLargest, sample);
}

}  // namespace

OutputStage::OutputStage(const EngineConfig& config, Frame limiter_frames, Frame kept_frames)
    : faders_(config.rate_hz, kept_frames),
      peaks_(config, limiter_frames, kept_frames),
      records_(config.channels, Record(kept_frames)) {
  faders_.Set(config.controls);
}

void OutputStage::Accept(std::span<const Channel> channels, const Step& step) {
  if (step.due_end <= 0) return;
  const Frame begin = records_.front().verdicts.end();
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
  peaks_.Accept(channels, step, faders_.gain);
}

template <typename Sample>
void OutputStage::Write(std::span<const Channel> channels, Frame begin, Frame end, Sample* output,
                        Statistics& statistics) const {
  const bool nothing_to_mix = begin >= peaks_.limited_end() && faders_.gain.StaysAt(1, begin) &&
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
  double value = repaired * peaks_.Gain(frame);
  // Adding a zero could change the sign of a zero, which would not be bit-exact.
  if (difference > 0) value -= difference * input;
  value = Saturate<double>(value * faders_.gain[frame]);
  return bypass > 0 ? (1 - bypass) * value + bypass * input : value;
}

void OutputStage::Count(Frame begin, Frame end, Statistics& statistics) const {
  statistics.frames += end - begin;

  float lowest_gain = 1;
  for (Frame frame = begin; frame < std::min(end, peaks_.limited_end()); ++frame) {
    if (faders_.bypass[frame] < 1) lowest_gain = std::min(lowest_gain, peaks_.Gain(frame));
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
  peaks_.Reset();
  for (Record& record : records_) {
    record.verdicts.Reset();
    record.damaged_end = 0;
  }
}

}  // namespace fsedeclip
