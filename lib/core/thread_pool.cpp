// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/thread_pool.h"

#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <tuple>
#include <vector>

#include "core/denormals.h"

namespace fsedeclip {

// The workers, and all that they share with the caller.
class ThreadPool::Crew {
 public:
  explicit Crew(int threads) {
    try {
      for (int thread = 1; thread < threads; ++thread) {
        workers_.emplace_back([this, thread] { Serve(thread); });
      }
    } catch (...) {
      Stop();
      throw;
    }
  }
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew() { Stop(); }

  [[nodiscard]] bool StayedInParent() const { return getpid() != process_; }

  void Run(const Batch& batch) {
    std::unique_lock lock(mutex_);
    batch_ = batch;
    next_job_ = 0;
    finished_jobs_ = 0;
    const int helpers = std::min(batch.jobs - 1, static_cast<int>(workers_.size()));
    for (int helper = 0; helper < helpers; ++helper) jobs_waiting_.notify_one();
    TakeJobs(lock, 0);
    batch_done_.wait(lock, [this] { return finished_jobs_ == batch_.jobs; });
  }

 private:
  void TakeJobs(std::unique_lock<std::mutex>& lock, int thread) {
    while (next_job_ < batch_.jobs) {
      const Batch batch = batch_;
      const int job = next_job_++;
      lock.unlock();
      batch.call(batch.work, job, thread);
      lock.lock();
      if (++finished_jobs_ == batch.jobs) batch_done_.notify_one();
    }
  }

  void Serve(int thread) {
    const ScopedFlushDenormals flush;
    std::unique_lock lock(mutex_);
    while (true) {
      jobs_waiting_.wait(lock, [this] { return stopping_ || next_job_ < batch_.jobs; });
      if (stopping_) return;
      TakeJobs(lock, thread);
    }
  }

  void Stop() {
    {
      const std::scoped_lock lock(mutex_);
      stopping_ = true;
    }
    jobs_waiting_.notify_all();
    for (std::thread& worker : workers_) worker.join();
  }

  pid_t process_ = getpid();
  std::mutex mutex_;
  std::condition_variable jobs_waiting_;
  std::condition_variable batch_done_;
  Batch batch_;
  int next_job_ = 0;
  int finished_jobs_ = 0;
  bool stopping_ = false;
  std::vector<std::thread> workers_;
};

ThreadPool::ThreadPool(int threads)
    : threads_(std::max(threads, 1)),
      crew_(threads > 1 ? std::make_unique<Crew>(threads) : nullptr) {}

ThreadPool::~ThreadPool() {
  // Joining absent threads would wait for ever, and so would destroying a condition that they wait
  // on. The child gives up these few bytes instead.
  if (crew_ && crew_->StayedInParent()) std::ignore = crew_.release();
}

void ThreadPool::RunBatch(const Batch& batch) {
  const ScopedFlushDenormals flush;
  if (batch.jobs > 1 && crew_ && !crew_->StayedInParent()) {
    crew_->Run(batch);
  } else {
    for (int job = 0; job < batch.jobs; ++job) batch.call(batch.work, job, 0);
  }
}

}  // namespace fsedeclip
