// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

namespace fsedeclip {

// Runs batches of independent jobs on a fixed set of threads, the caller's among them. Running a
// batch allocates nothing, and every job sees denormals flushed to zero.
class ThreadPool {
 public:
  explicit ThreadPool(int threads);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  [[nodiscard]] int threads() const { return static_cast<int>(workers_.size()) + 1; }

  // Calls work(job, thread) for each job in [0, jobs) and waits for them all. `thread` is below
  // threads(), and picks scratch memory.
  template <typename Work>
  void Run(int jobs, const Work& work) {
    RunBatch({.jobs = jobs, .work = &work, .call = [](const void* erased, int job, int thread) {
                (*static_cast<const Work*>(erased))(job, thread);
              }});
  }

 private:
  struct Batch {
    int jobs = 0;
    const void* work = nullptr;
    void (*call)(const void* work, int job, int thread) = nullptr;
  };

  void RunBatch(const Batch& batch);
  void TakeJobs(std::unique_lock<std::mutex>& lock, int thread);
  void Serve(int thread);
  void Stop();

  std::mutex mutex_;
  std::condition_variable jobs_waiting_;
  std::condition_variable batch_done_;
  Batch batch_;
  int next_job_ = 0;
  int finished_jobs_ = 0;
  bool stopping_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace fsedeclip
