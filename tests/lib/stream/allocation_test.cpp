// SPDX-License-Identifier: LGPL-2.1-or-later
#include <fftw3.h>
#include <gtest/gtest.h>

#include <cmath>
#include <span>
#include <thread>

#include "allocation_counter.h"
#include "fsedeclip/declipper.h"
#include "support/signals.h"

namespace fsedeclip::test {
namespace {

constexpr float kLevel = 0.7F;
constexpr double kSeconds = 0.1;

void Stream(Declipper& declipper, std::span<const float> input, std::span<float> room) {
  while (!input.empty()) {
    input = input.subspan(2 * declipper.Push(input));
    while (declipper.Pull(room) > 0) {
    }
  }
}

// Makes every kind of call on clipped stereo, with the level first found and then given.
void ExpectNoAllocation(Config config, double seconds = kSeconds) {
  SCOPED_TRACE(testing::Message() << config.rate_hz << " Hz, " << config.lookahead_ms
                                  << " ms, quality " << config.quality << ", FSE size "
                                  << config.fse.fft_size);
  config.channels = 2;
  config.threads = 2;
  Signal input = Clipped(
      Interleaved({Speech(config.rate_hz, seconds, 1), Music(config.rate_hz, seconds, 2)}), kLevel);
  input[input.size() / 2] = NAN;
  Signal room(1024);
  Declipper declipper;
  ASSERT_EQ(declipper.Configure(config), Error::kNone);

  const std::int64_t before = AllocationCount();
  Stream(declipper, input, room);
  const Error error = declipper.SetControls({.threshold = kLevel, .gain_db = 6});
  Stream(declipper, input, room);
  declipper.Drain();
  while (declipper.Pull(room) > 0) {
  }
  const Statistics statistics = declipper.statistics();
  const Levels levels = declipper.levels(0);
  Stream(declipper, std::span(input).first(64), room);
  declipper.Reset();
  declipper.ResetStatistics();
  EXPECT_EQ(AllocationCount() - before, 0);

  EXPECT_EQ(error, Error::kNone);
  EXPECT_GT(statistics.samples_repaired, 2U);
  EXPECT_GT(levels.positive - levels.negative, 0);
}

TEST(Allocation, TheCounterSeesNewFftwAndOtherThreads) {
  std::int64_t before = AllocationCount();
  fftwf_free(fftwf_malloc(100));
  EXPECT_GT(AllocationCount(), before);

  std::thread([&before] {
    before = AllocationCount();
    const Signal noise = Noise(100, 1, 1);
  }).join();
  EXPECT_GT(AllocationCount(), before);
}

TEST(Allocation, NoneAtTheLowestAndHighestRate) {
  for (const int rate_hz : {kRateHzRange.min, kRateHzRange.max}) {
    ExpectNoAllocation({.rate_hz = rate_hz, .lookahead_ms = 5, .quality = 0});
  }
}

TEST(Allocation, NoneInTheConstrainedMethodAtAnyRateOrLookahead) {
  for (const int rate_hz :
       {8000, 11025, 16000, 22050, 32000, 44100, 48000, 88200, 96000, 176400, 192000}) {
    for (const int lookahead_ms : {5, 10, 20, 64, 100, 200, 500}) {
      ExpectNoAllocation({.rate_hz = rate_hz, .lookahead_ms = lookahead_ms, .quality = 0});
    }
  }
}

TEST(Allocation, NoneInTheConstrainedMethodAtAnyQuality) {
  for (int quality = kQualityRange.min; quality <= kQualityRange.max; ++quality) {
    for (const int lookahead_ms : {10, 64, 400}) {
      ExpectNoAllocation({.rate_hz = 16000, .lookahead_ms = lookahead_ms, .quality = quality});
    }
  }
}

TEST(Allocation, NoneInFseAtAnyRateOrLookahead) {
  for (const int rate_hz : {8000, 48000, 192000}) {
    for (const int lookahead_ms : {5, 64, 500}) {
      ExpectNoAllocation({.rate_hz = rate_hz,
                          .method = Method::kFse,
                          .lookahead_ms = lookahead_ms,
                          .fse = {.support = 4, .fft_size = 16, .iterations = 2}});
    }
  }
}

// FFTW takes buffers from the heap for some sizes, above all those with a large prime factor.
TEST(Allocation, NoneInFseAtAnyFftSize) {
  for (const int size :
       {2 * 37, 2 * 211, 2002, 2 * 1009, 2048, 4096, 8192, 16384, 2 * 16381, 32768}) {
    ExpectNoAllocation({.rate_hz = 8000,
                        .method = Method::kFse,
                        .fse = {.support = 30, .fft_size = size, .iterations = 2}},
                       kSeconds / 4);
  }
}

}  // namespace
}  // namespace fsedeclip::test
