// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/fft.h"

#include <dlfcn.h>
#include <fftw3.h>

#include <mutex>
#include <new>

namespace fsedeclip {
namespace {

fftwf_complex* AsComplex(const float* values) {
  return reinterpret_cast<fftwf_complex*>(const_cast<float*>(values));
}

// FFTW keeps calling its lock, which lives in its threads library, for as long as the host plans.
// So that library must stay when the host unloads this one.
void KeepLockLoaded() {
  Dl_info library{};
  if (dladdr(reinterpret_cast<void*>(&fftwf_make_planner_thread_safe), &library) == 0) return;
  // Fails only if the lock is part of the program, which stays in any case.
  if (void* handle = dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE)) {
    dlclose(handle);
  }
}

// The planner is shared with the host. While this lives, it makes plans that start no threads.
class BorrowedPlanner {
 public:
  BorrowedPlanner() {
    static std::once_flag locked;
    std::call_once(locked, [] {
      KeepLockLoaded();
      fftwf_make_planner_thread_safe();
    });
    // Only planning takes FFTW's lock. An empty plan creates the planner under it, and waits for a
    // plan of the host's, during which the thread count is not the host's setting.
    fftwf_destroy_plan(fftwf_plan_dft(0, nullptr, nullptr, nullptr, FFTW_FORWARD, FFTW_ESTIMATE));
    host_threads_ = fftwf_planner_nthreads();
    if (host_threads_ == 1) return;
    // The host may have used FFTW's OpenMP library, and then this one would wipe the planner.
    if (fftwf_init_threads() == 0) throw std::bad_alloc();
    fftwf_plan_with_nthreads(1);
  }
  BorrowedPlanner(const BorrowedPlanner&) = delete;
  BorrowedPlanner& operator=(const BorrowedPlanner&) = delete;
  ~BorrowedPlanner() {
    if (host_threads_ != 1) fftwf_plan_with_nthreads(host_threads_);
  }

 private:
  static std::mutex& Turn() {
    static std::mutex turn;
    return turn;
  }

  std::scoped_lock<std::mutex> turn_{Turn()};
  int host_threads_ = 1;
};

}  // namespace

Fft::Plan Fft::MakePlan(std::size_t size, int direction) {
  // Measuring would make the choice of algorithm, and so the output, vary from run to run.
  // Buffered algorithms call malloc each time they run. Ruling them out also keeps the
  // host's wisdom and ours apart, since FFTW reuses wisdom only under the same restrictions.
  constexpr unsigned kFlags = FFTW_ESTIMATE | FFTW_PRESERVE_INPUT | FFTW_NO_BUFFERING;
  AlignedVector<float> input(2 * size);
  AlignedVector<float> output(2 * size);
  const BorrowedPlanner planner;
  fftwf_plan plan = fftwf_plan_dft_1d(static_cast<int>(size), AsComplex(input.data()),
                                      AsComplex(output.data()), direction, kFlags);
  if (plan == nullptr) throw std::bad_alloc();
  return {plan, fftwf_destroy_plan};
}

Fft::Fft(std::size_t size)
    : forward_(MakePlan(size, FFTW_FORWARD)), inverse_(MakePlan(size, FFTW_BACKWARD)) {}

void Fft::Forward(const float* input, float* output) const {
  fftwf_execute_dft(forward_.get(), AsComplex(input), AsComplex(output));
}

void Fft::Inverse(const float* input, float* output) const {
  fftwf_execute_dft(inverse_.get(), AsComplex(input), AsComplex(output));
}

}  // namespace fsedeclip
