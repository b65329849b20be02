// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <exception>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "offline/interval_stream.h"
#include "offline/segment.h"

namespace fsedeclip {

// Cuts a stream into segments at fixed frames, has worker threads repair them, and joins them.
class SegmentedStream final : public IntervalStream {
 public:
  static constexpr std::size_t kSegmentIntervals = 3000;

  // Tests make `segment_intervals` shorter, down to 400.
  SegmentedStream(const Settings& settings, int threads,
                  std::size_t segment_intervals = kSegmentIntervals);
  ~SegmentedStream() override;

  std::size_t Push(std::span<const double> interleaved) override;
  void Drain() override;
  Interval Pull() override;
  [[nodiscard]] std::span<const Levels> levels() const override { return levels_; }

 private:
  struct Job {
    Segment segment;
    std::shared_future<Survey> earlier_survey;  // Of the segment before, if there is one.
    std::promise<Survey> survey;
    bool has_successor = false;  // Then its last interval is also the successor's first.
    int threads = 1;
    bool taken = false;
    std::size_t finished_intervals = 0;
    std::size_t awaited_interval = 0;
  };

  [[nodiscard]] std::size_t FullSamples() const;
  [[nodiscard]] Segment Successor() const;
  void Submit(bool has_successor);
  void Work();
  void Repair(Job& job);
  // False if it would be better to push more than to wait.
  [[nodiscard]] bool AwaitInterval(Job& job);
  [[nodiscard]] std::span<double> IntervalSamples(Segment& segment) const;
  void Retire();
  void Crossfade(std::span<double> samples, Statistics& statistics);

  const Settings settings_;
  const std::size_t channels_;
  const std::size_t interval_samples_;
  const std::size_t segment_intervals_;
  const std::size_t lookahead_samples_;
  const int threads_;
  const std::size_t most_jobs_;

  std::shared_future<Survey> latest_survey_;
  Segment filling_;
  bool draining_ = false;
  std::size_t next_interval_ = 0;  // Of the first job.
  std::vector<double> fading_samples_;
  Statistics fading_statistics_;
  std::vector<Levels> levels_;

  // Guards the list of jobs, their members from `taken` on, and the two members after it.
  // Only the caller's thread changes the list.
  std::mutex mutex_;
  std::deque<Job> jobs_;
  std::exception_ptr failure_;
  bool stopping_ = false;
  std::condition_variable work_wanted_;
  std::condition_variable progressed_;
  std::vector<std::thread> workers_;
};

}  // namespace fsedeclip
