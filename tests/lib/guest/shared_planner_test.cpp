// SPDX-License-Identifier: LGPL-2.1-or-later
// The host has FFTW settings of its own.
#include <fftw3.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <string>

#include "core/fft.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kLargeSize = 16384;  // Large enough for FFTW to split between threads.
constexpr int kSmallSize = 512;    // Quick to measure.

AlignedVector<float> OurTransform(std::size_t size) {
  const Signal noise = Noise(2 * size, 1, 1);
  const AlignedVector<float> input(noise.begin(), noise.end());
  AlignedVector<float> output(2 * size);
  Fft(size).Forward(input.data(), output.data());
  return output;
}

// Runs a plan of the host's for the same problem, and returns its description.
std::string HostTransform(int size, unsigned flags) {
  AlignedVector<float> input(2 * size);
  AlignedVector<float> output(2 * size);
  fftwf_plan plan =
      fftwf_plan_dft_1d(size, reinterpret_cast<fftwf_complex*>(input.data()),
                        reinterpret_cast<fftwf_complex*>(output.data()), FFTW_FORWARD, flags);
  fftwf_execute(plan);
  char* text = fftwf_sprint_plan(plan);
  std::string description = text;
  std::free(text);
  fftwf_destroy_plan(plan);
  return description;
}

// Stands in for FFTW's threads, and counts the calls for them.
void CountParallelLoop(void* (*work)(char*), char* jobs, std::size_t job_bytes, int count,
                       void* loops) {
  ++*static_cast<int*>(loops);
  for (int job = 0; job < count; ++job) work(jobs + job * job_bytes);
}

TEST(SharedPlanner, TheHostsThreadCountIsNeitherUsedNorChanged) {
  int parallel_loops = 0;
  ASSERT_NE(fftwf_init_threads(), 0);
  fftwf_threads_set_callback(CountParallelLoop, &parallel_loops);
  fftwf_plan_with_nthreads(4);

  OurTransform(kLargeSize);
  EXPECT_EQ(parallel_loops, 0);
  EXPECT_EQ(fftwf_planner_nthreads(), 4);
  HostTransform(kLargeSize, FFTW_ESTIMATE);
  EXPECT_GT(parallel_loops, 0);

  fftwf_plan_with_nthreads(1);
  fftwf_threads_set_callback(nullptr, nullptr);
}

TEST(SharedPlanner, TheHostsWisdomDoesNotChangeOurBits) {
  fftwf_forget_wisdom();
  const AlignedVector<float> alone = OurTransform(kSmallSize);
  fftwf_forget_wisdom();
  HostTransform(kSmallSize, FFTW_MEASURE | FFTW_PRESERVE_INPUT);
  EXPECT_EQ(OurTransform(kSmallSize), alone);
}

}  // namespace
}  // namespace fsedeclip::test
