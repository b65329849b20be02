// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/fft.h"

#include <fftw3.h>

#include <mutex>
#include <new>
#include <type_traits>

namespace fsedeclip {
namespace {

template <typename Real>
struct Fftw;

template <>
struct Fftw<float> {
  using Complex = fftwf_complex;
  using Plan = fftwf_plan;
  static constexpr auto kLockPlanner = fftwf_make_planner_thread_safe;
  static constexpr auto kPlan = fftwf_plan_dft_1d;
  static constexpr auto kExecute = fftwf_execute_dft;
  static constexpr auto kDestroy = fftwf_destroy_plan;
};

template <>
struct Fftw<double> {
  using Complex = fftw_complex;
  using Plan = fftw_plan;
  static constexpr auto kLockPlanner = fftw_make_planner_thread_safe;
  static constexpr auto kPlan = fftw_plan_dft_1d;
  static constexpr auto kExecute = fftw_execute_dft;
  static constexpr auto kDestroy = fftw_destroy_plan;
};

template <typename Real>
class Plan {
 public:
  Plan(std::size_t size, int direction) {
    // The planner is shared with the host, so only FFTW's own lock can guard it.
    static std::once_flag planner_locked;
    std::call_once(planner_locked, Fftw<Real>::kLockPlanner);

    // Measuring would make the choice of algorithm, and so the output, vary from run to run.
    AlignedVector<Real> input(2 * size);
    AlignedVector<Real> output(2 * size);
    plan_.reset(Fftw<Real>::kPlan(static_cast<int>(size), AsComplex(input.data()),
                                  AsComplex(output.data()), direction,
                                  FFTW_ESTIMATE | FFTW_PRESERVE_INPUT | kNoBuffering));
    if (!plan_) throw std::bad_alloc();
  }

  void Execute(const Real* input, Real* output) const {
    Fftw<Real>::kExecute(plan_.get(), AsComplex(input), AsComplex(output));
  }

 private:
  // Buffered algorithms call malloc each time they run.
  static constexpr unsigned kNoBuffering = FFTW_NO_BUFFERING;

  struct Destroy {
    void operator()(typename Fftw<Real>::Plan plan) const { Fftw<Real>::kDestroy(plan); }
  };

  static auto* AsComplex(const Real* values) {
    return reinterpret_cast<typename Fftw<Real>::Complex*>(const_cast<Real*>(values));
  }

  std::unique_ptr<std::remove_pointer_t<typename Fftw<Real>::Plan>, Destroy> plan_;
};

}  // namespace

template <typename Real>
struct Fft<Real>::Plans {
  explicit Plans(std::size_t size) : forward(size, FFTW_FORWARD), inverse(size, FFTW_BACKWARD) {}

  Plan<Real> forward;
  Plan<Real> inverse;
};

template <typename Real>
Fft<Real>::Fft(std::size_t size) : plans_(std::make_unique<Plans>(size)) {}

template <typename Real>
Fft<Real>::~Fft() = default;

template <typename Real>
void Fft<Real>::Forward(const Real* input, Real* output) const {
  plans_->forward.Execute(input, output);
}

template <typename Real>
void Fft<Real>::Inverse(const Real* input, Real* output) const {
  plans_->inverse.Execute(input, output);
}

template class Fft<float>;
template class Fft<double>;

}  // namespace fsedeclip
