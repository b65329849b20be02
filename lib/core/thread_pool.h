// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>

namespace fsedeclip {

// Runs batches of independent jobs on a fixed set of threads, the caller's among them. Running a
// batch allocates nothing, and every job sees denormals flushed to zero.
//
// A forked child inherits no threads, so there the caller runs every job.
class ThreadPool {
 public:
  explicit ThreadPool(int threads);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  [[nodiscard]] int threads() const { return threads_; }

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

  class Crew;

  void RunBatch(const Batch& batch);

  int threads_;
  std::unique_ptr<Crew> crew_;  // Null with one thread.
};

}  // namespace fsedeclip
