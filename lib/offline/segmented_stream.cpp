// SPDX-License-Identifier: LGPL-2.1-or-later
#include "offline/segmented_stream.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace fsedeclip {
namespace {

// Twice the longest block, and longer than the limiter's release.
constexpr std::size_t kWarmUpIntervals = 100;
constexpr std::size_t kMostHeldBytes = std::size_t{1} << 30;

// Among several threads, more than one for each, so that a slow segment does not hold up the
// others.
std::size_t MostJobs(int threads, std::size_t segment_samples) {
  if (threads == 1) return 1;
  const std::size_t wanted = threads + 1 + threads / 2;
  return std::min(wanted, kMostHeldBytes / (segment_samples * sizeof(double)));
}

}  // namespace

SegmentedStream::SegmentedStream(const EngineConfig& config, int threads,
                                 std::size_t segment_intervals)
    : config_(config),
      channels_(config.channels),
      interval_samples_(IntervalFrames(config.rate_hz) * channels_),
      segment_intervals_(segment_intervals),
      lookahead_samples_(LatencyFrames(config) * channels_),
      threads_(threads),
      most_jobs_(MostJobs(threads, segment_intervals * interval_samples_)),
      levels_(channels_) {
  filling_.samples.reserve(FullSamples());
}

SegmentedStream::~SegmentedStream() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  work_wanted_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

// One interval for the crossfade, and one more frame so that the look-ahead needs no drain.
std::size_t SegmentedStream::FullSamples() const {
  return filling_.first_sample + (segment_intervals_ + 1) * interval_samples_ + lookahead_samples_ +
         channels_;
}

std::size_t SegmentedStream::Push(std::span<const double> interleaved) {
  const bool is_leaving = next_interval_ < leaving_.intervals.size();
  if (jobs_.size() + (is_leaving ? 1 : 0) >= most_jobs_) return 0;
  const std::size_t frames =
      std::min(interleaved.size(), FullSamples() - filling_.samples.size()) / channels_;
  const std::span<const double> taken = interleaved.first(frames * channels_);
  filling_.samples.insert(filling_.samples.end(), taken.begin(), taken.end());
  if (filling_.samples.size() < FullSamples()) return frames;

  // The successor takes over the memory of the segment that has left.
  Segment next;
  next.first_sample = kWarmUpIntervals * interval_samples_;
  if (!is_leaving) next.samples = std::move(leaving_.samples);
  const std::span<const double> input = std::span(filling_.samples).subspan(filling_.first_sample);
  const std::span<const double> shared =
      input.subspan(segment_intervals_ * interval_samples_ - next.first_sample);
  next.samples.assign(shared.begin(), shared.end());
  next.samples.reserve(next.first_sample + input.size());
  filling_.has_successor = true;
  Submit();
  filling_ = std::move(next);
  return frames;
}

void SegmentedStream::Drain() {
  if (!std::exchange(draining_, true) && !filling_.samples.empty()) Submit();
}

void SegmentedStream::Submit() {
  std::promise<Survey> promise;
  std::shared_future<Survey> earlier = std::exchange(latest_survey_, promise.get_future());
  std::packaged_task task([this, segment = std::move(filling_), earlier = std::move(earlier),
                           promise = std::move(promise)]() mutable {
    // Should the survey fail, the end of this promise tells the next task, which may be waiting.
    std::promise<Survey> surveyed = std::move(promise);
    Survey survey(config_, segment.samples);
    if (earlier.valid()) survey.Inherit(earlier.get());
    surveyed.set_value(survey);
    Repair(segment, survey);
    return std::move(segment);
  });
  jobs_.push_back(task.get_future());
  {
    const std::scoped_lock lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  work_wanted_.notify_one();
  if (workers_.size() < std::min<std::size_t>(threads_, jobs_.size())) {
    workers_.emplace_back(&SegmentedStream::Work, this);
  }
}

void SegmentedStream::Work() {
  while (true) {
    std::unique_lock lock(mutex_);
    work_wanted_.wait(lock, [this] { return stopping_ || !tasks_.empty(); });
    if (stopping_) return;
    std::packaged_task<Segment()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
  }
}

void SegmentedStream::Repair(Segment& segment, const Survey& survey) const {
  EngineConfig config = config_;
  // A stream of one segment can only be spread by its engine.
  if (segment.has_successor || segment.first_sample > 0) config.threads = 1;
  UnbrokenStream stream(config, survey);
  const std::span<double> samples = segment.samples;
  const std::size_t end = segment.has_successor
                              ? segment.first_sample + (segment_intervals_ + 1) * interval_samples_
                              : samples.size();
  for (std::size_t pushed = 0, pulled = 0; pulled < end && !stopping_;) {
    const Interval interval = stream.Pull();
    if (interval.samples.empty()) {
      pushed += stream.Push(samples.subspan(pushed)) * channels_;
      if (pushed == samples.size()) stream.Drain();
      continue;
    }
    std::ranges::copy(interval.samples, samples.subspan(pulled).begin());
    if (pulled >= segment.first_sample) segment.intervals.push_back(interval.statistics);
    pulled += interval.samples.size();
  }
  segment.levels.assign(stream.levels().begin(), stream.levels().end());
}

bool SegmentedStream::AwaitSegment() {
  if (jobs_.empty()) return false;
  const bool is_ready =
      jobs_.front().wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  if (!is_ready && !draining_ && jobs_.size() < most_jobs_) return false;
  leaving_ = jobs_.front().get();
  jobs_.pop_front();
  next_interval_ = 0;
  UpdateLevels(levels_, leaving_.levels);
  return true;
}

Interval SegmentedStream::Pull() {
  while (next_interval_ < leaving_.intervals.size() || AwaitSegment()) {
    std::span<double> samples = leaving_.samples;
    samples = samples.subspan(leaving_.first_sample + next_interval_ * interval_samples_);
    samples = samples.first(std::min(samples.size(), interval_samples_));
    Statistics statistics = leaving_.intervals[next_interval_];
    if (next_interval_ == 0 && !fading_samples_.empty()) Crossfade(samples, statistics);
    if (++next_interval_ < leaving_.intervals.size() || !leaving_.has_successor)
      return {samples, statistics};
    fading_samples_.assign(samples.begin(), samples.end());
    fading_statistics_ = statistics;
  }
  return {};
}

// A mix of two repairs is as far beyond the clip level, and as far under the limiter's ceiling, as
// they both are. Where they agree, which is wherever nothing clipped, it changes no bit.
void SegmentedStream::Crossfade(std::span<double> samples, Statistics& statistics) {
  const std::size_t frames = samples.size() / channels_;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const std::size_t frame = i / channels_;
    const double share = static_cast<double>(frame + 1) / static_cast<double>(frames + 1);
    const double fading = fading_samples_[i];
    if (samples[i] != fading) samples[i] = (1 - share) * fading + share * samples[i];
  }
  const Statistics rising = statistics;
  if (fading_statistics_.samples_clipped >= rising.samples_clipped) statistics = fading_statistics_;
  statistics.restored_peak = std::max(fading_statistics_.restored_peak, rising.restored_peak);
  statistics.gain_reduction_db =
      std::max(fading_statistics_.gain_reduction_db, rising.gain_reduction_db);
}

}  // namespace fsedeclip
