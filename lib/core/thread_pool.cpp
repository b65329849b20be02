// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/thread_pool.h"

#include "core/denormals.h"

namespace fsedeclip {

ThreadPool::ThreadPool(int threads) {
  try {
    for (int thread = 1; thread < threads; ++thread) {
      workers_.emplace_back([this, thread] { Serve(thread); });
    }
  } catch (...) {
    Stop();
    throw;
  }
}

ThreadPool::~ThreadPool() { Stop(); }

void ThreadPool::RunBatch(const Batch& batch) {
  const ScopedFlushDenormals flush;
  if (batch.jobs <= 1 || workers_.empty()) {
    for (int job = 0; job < batch.jobs; ++job) batch.call(batch.work, job, 0);
    return;
  }
  std::unique_lock lock(mutex_);
  batch_ = batch;
  next_job_ = 0;
  finished_jobs_ = 0;
  for (int helper = 1; helper < batch.jobs && helper < threads(); ++helper) {
    jobs_waiting_.notify_one();
  }
  TakeJobs(lock, 0);
  batch_done_.wait(lock, [this] { return finished_jobs_ == batch_.jobs; });
}

void ThreadPool::TakeJobs(std::unique_lock<std::mutex>& lock, int thread) {
  while (next_job_ < batch_.jobs) {
    const Batch batch = batch_;
    const int job = next_job_++;
    lock.unlock();
    batch.call(batch.work, job, thread);
    lock.lock();
    if (++finished_jobs_ == batch.jobs) batch_done_.notify_one();
  }
}

void ThreadPool::Serve(int thread) {
  const ScopedFlushDenormals flush;
  std::unique_lock lock(mutex_);
  while (true) {
    jobs_waiting_.wait(lock, [this] { return stopping_ || next_job_ < batch_.jobs; });
    if (stopping_) return;
    TakeJobs(lock, thread);
  }
}

void ThreadPool::Stop() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  jobs_waiting_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

}  // namespace fsedeclip
