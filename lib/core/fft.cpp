// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/fft.h"

#include <fftw3.h>

#include <mutex>
#include <new>
#include <type_traits>

namespace fsedeclip {
namespace {

fftwf_complex* AsComplex(const float* values) {
  return reinterpret_cast<fftwf_complex*>(const_cast<float*>(values));
}

class Plan {
 public:
  Plan(std::size_t size, int direction) {
    // The planner is shared with the host, so only FFTW's own lock can guard it.
    static std::once_flag planner_locked;
    std::call_once(planner_locked, fftwf_make_planner_thread_safe);

    // Measuring would make the choice of algorithm, and so the output, vary from run to run.
    // Buffered algorithms call malloc each time they run.
    constexpr unsigned kFlags = FFTW_ESTIMATE | FFTW_PRESERVE_INPUT | FFTW_NO_BUFFERING;
    AlignedVector<float> input(2 * size);
    AlignedVector<float> output(2 * size);
    plan_.reset(fftwf_plan_dft_1d(static_cast<int>(size), AsComplex(input.data()),
                                  AsComplex(output.data()), direction, kFlags));
    if (!plan_) throw std::bad_alloc();
  }

  void Execute(const float* input, float* output) const {
    fftwf_execute_dft(plan_.get(), AsComplex(input), AsComplex(output));
  }

 private:
  struct Destroy {
    void operator()(fftwf_plan plan) const { fftwf_destroy_plan(plan); }
  };

  std::unique_ptr<std::remove_pointer_t<fftwf_plan>, Destroy> plan_;
};

}  // namespace

struct Fft::Plans {
  explicit Plans(std::size_t size) : forward(size, FFTW_FORWARD), inverse(size, FFTW_BACKWARD) {}

  Plan forward;
  Plan inverse;
};

Fft::Fft(std::size_t size) : plans_(std::make_unique<Plans>(size)) {}

Fft::~Fft() = default;

void Fft::Forward(const float* input, float* output) const {
  plans_->forward.Execute(input, output);
}

void Fft::Inverse(const float* input, float* output) const {
  plans_->inverse.Execute(input, output);
}

}  // namespace fsedeclip
