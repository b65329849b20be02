// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "offline/interval_stream.h"

namespace fsedeclip {

// Cuts a stream into segments at fixed frames, has worker threads repair them, and joins them.
class SegmentedStream final : public IntervalStream {
 public:
  static constexpr std::size_t kSegmentIntervals = 3000;

  // Tests make `segment_intervals` shorter, down to 400.
  SegmentedStream(const EngineConfig& config, int threads,
                  std::size_t segment_intervals = kSegmentIntervals);
  ~SegmentedStream() override;

  std::size_t Push(std::span<const double> interleaved) override;
  void Drain() override;
  Interval Pull() override;
  [[nodiscard]] std::span<const Levels> levels() const override { return levels_; }

 private:
  // A stretch that can be repaired on its own. Its intervals replace its input.
  //
  //   | warm-up | intervals ................ | look-ahead |
  //   0         first_sample
  struct Segment {
    std::vector<double> samples;
    std::size_t first_sample = 0;  // A whole number of intervals.
    bool has_successor = false;    // Then its last interval is also the successor's first.
    std::vector<Statistics> intervals;
    std::vector<Levels> levels;
  };

  [[nodiscard]] std::size_t FullSamples() const;
  void Submit();
  void Work();
  void Repair(Segment& segment, const Survey& survey) const;
  // False if it would be better to push more than to wait.
  [[nodiscard]] bool AwaitSegment();
  void Crossfade(std::span<double> samples, Statistics& statistics);

  const EngineConfig config_;
  const std::size_t channels_;
  const std::size_t interval_samples_;
  const std::size_t segment_intervals_;
  const std::size_t lookahead_samples_;
  const int threads_;
  const std::size_t most_jobs_;

  std::shared_future<Survey> latest_survey_;
  Segment filling_;
  bool draining_ = false;
  std::deque<std::future<Segment>> jobs_;
  Segment leaving_;
  std::size_t next_interval_ = 0;  // Of that.
  std::vector<double> fading_samples_;
  Statistics fading_statistics_;
  std::vector<Levels> levels_;

  std::mutex mutex_;  // Guards the tasks.
  std::deque<std::packaged_task<Segment()>> tasks_;
  std::atomic<bool> stopping_ = false;
  std::condition_variable work_wanted_;
  std::vector<std::thread> workers_;
};

}  // namespace fsedeclip
