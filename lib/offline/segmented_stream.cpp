// SPDX-License-Identifier: LGPL-2.1-or-later
#include "offline/segmented_stream.h"

#include <algorithm>
#include <utility>

namespace fsedeclip {
namespace {

// Twice the longest block, and longer than the limiter's release.
constexpr std::size_t kWarmUpIntervals = 100;
// Waking the caller for every interval would cost more than the intervals of clean audio do.
constexpr std::size_t kIntervalsPerNotice = 50;
constexpr std::size_t kMostHeldBytes = std::size_t{1} << 30;

// Among several threads, more than one for each, so that a slow segment does not hold up the
// others.
std::size_t MostJobs(int threads, std::size_t segment_samples) {
  if (threads == 1) return 1;
  const std::size_t wanted = threads + 1 + threads / 2;
  return std::min(wanted, kMostHeldBytes / (segment_samples * sizeof(double)));
}

}  // namespace

SegmentedStream::SegmentedStream(const Settings& settings, int threads,
                                 std::size_t segment_intervals)
    : settings_(settings),
      channels_(settings.config().channels),
      interval_samples_(IntervalFrames(settings.config().rate_hz) * channels_),
      segment_intervals_(segment_intervals),
      lookahead_samples_(LatencyFrames(settings.config()) * channels_),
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
  if (jobs_.size() >= most_jobs_) return 0;
  const std::size_t frames =
      std::min(interleaved.size(), FullSamples() - filling_.samples.size()) / channels_;
  const std::span<const double> taken = interleaved.first(frames * channels_);
  filling_.samples.insert(filling_.samples.end(), taken.begin(), taken.end());
  if (filling_.samples.size() == FullSamples()) {
    Segment successor = Successor();
    Submit(true);
    filling_ = std::move(successor);
  }
  return frames;
}

Segment SegmentedStream::Successor() const {
  const std::span<const double> input = std::span(filling_.samples).subspan(filling_.first_sample);
  Segment next;
  next.first_sample = kWarmUpIntervals * interval_samples_;
  const std::span<const double> shared =
      input.subspan(segment_intervals_ * interval_samples_ - next.first_sample);
  next.samples.reserve(next.first_sample + input.size());
  next.samples.assign(shared.begin(), shared.end());
  return next;
}

void SegmentedStream::Drain() {
  if (!std::exchange(draining_, true) && !filling_.samples.empty()) Submit(false);
}

void SegmentedStream::Submit(bool has_successor) {
  const std::size_t own_samples = filling_.samples.size() - filling_.first_sample;
  filling_.intervals.resize(has_successor
                                ? segment_intervals_ + 1
                                : (own_samples + interval_samples_ - 1) / interval_samples_);
  // A stream of one segment can only be spread by its engine.
  const bool is_alone = !has_successor && filling_.first_sample == 0;
  std::promise<Survey> survey;
  std::shared_future<Survey> earlier_survey = std::exchange(latest_survey_, survey.get_future());
  {
    const std::scoped_lock lock(mutex_);
    jobs_.push_back({.segment = std::move(filling_),
                     .earlier_survey = std::move(earlier_survey),
                     .survey = std::move(survey),
                     .has_successor = has_successor,
                     .threads = is_alone ? settings_.config().threads : 1});
  }
  work_wanted_.notify_one();
  if (workers_.size() < std::min<std::size_t>(threads_, jobs_.size())) {
    workers_.emplace_back(&SegmentedStream::Work, this);
  }
}

void SegmentedStream::Work() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const auto waiting = std::ranges::find(jobs_, false, &Job::taken);
    if (waiting == jobs_.end()) {
      work_wanted_.wait(lock);
      continue;
    }
    Job& job = *waiting;
    job.taken = true;
    lock.unlock();
    std::exception_ptr failure;
    try {
      Repair(job);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    // Only now may the caller retire the job.
    job.finished_intervals = job.segment.intervals.size();
    if (failure) failure_ = failure;
    progressed_.notify_one();
  }
}

void SegmentedStream::Repair(Job& job) {
  // Should this fail, the end of the promise tells the next job, which may be waiting.
  std::promise<Survey> promise = std::move(job.survey);
  Survey survey(ToEngineConfig(settings_), job.segment.samples);
  if (job.earlier_survey.valid()) survey.Inherit(job.earlier_survey.get());
  promise.set_value(survey);

  Settings settings = settings_;
  Config config = settings.config();
  config.threads = job.threads;
  settings.SetConfig(config);
  job.segment.Repair(settings, survey, [&](std::size_t finished) {
    if (finished % kIntervalsPerNotice != 0 || finished == job.segment.intervals.size())
      return true;
    std::unique_lock lock(mutex_);
    job.finished_intervals = finished;
    if (finished > 0 && &job == &jobs_.front()) progressed_.notify_one();
    // One thread means one core, so a lone worker takes turns with the caller.
    work_wanted_.wait(
        lock, [&] { return threads_ > 1 || stopping_ || job.awaited_interval >= finished; });
    return !stopping_;
  });
}

bool SegmentedStream::AwaitInterval(Job& job) {
  std::unique_lock lock(mutex_);
  const auto is_ready = [&] { return job.finished_intervals > next_interval_; };
  if (!is_ready() && (draining_ || jobs_.size() >= most_jobs_)) {
    job.awaited_interval = next_interval_;
    if (threads_ == 1) work_wanted_.notify_one();
    progressed_.wait(lock, is_ready);
  }
  if (failure_) std::rethrow_exception(failure_);
  return is_ready();
}

std::span<double> SegmentedStream::IntervalSamples(Segment& segment) const {
  const std::span<double> rest =
      std::span(segment.samples).subspan(segment.first_sample + next_interval_ * interval_samples_);
  return rest.first(std::min(rest.size(), interval_samples_));
}

Interval SegmentedStream::Pull() {
  while (!jobs_.empty()) {
    Job& job = jobs_.front();
    Segment& segment = job.segment;
    if (next_interval_ == segment.intervals.size() || !AwaitInterval(job)) break;
    const std::span<double> samples = IntervalSamples(segment);
    Statistics statistics = segment.intervals[next_interval_];
    if (next_interval_ == 0 && !fading_samples_.empty()) Crossfade(samples, statistics);
    if (++next_interval_ == segment.intervals.size()) {
      UpdateLevels(levels_, segment.levels);
      if (job.has_successor) {
        fading_samples_.assign(samples.begin(), samples.end());
        fading_statistics_ = statistics;
        Retire();
        continue;
      }
    }
    return {samples, statistics};
  }
  return {};
}

void SegmentedStream::Retire() {
  const std::scoped_lock lock(mutex_);
  jobs_.pop_front();
  next_interval_ = 0;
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
