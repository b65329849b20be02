// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>

#include "fsedeclip/fsedeclip.h"
#include "lib/stream/allocation_counter.h"
#include "plugin_host.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 48000;
constexpr std::size_t kBlockFrames = 128;

Signal ClippedSpeech() { return Clipped(Scaled(Speech(kRateHz, 1, 1), 2), 1); }

std::ptrdiff_t ThreadCount() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

TEST(AudioCallback, TheFixedDelayCallsNeitherAllocateNorHaveWorkersToWaitFor) {
  Signal left = ClippedSpeech();
  Signal right = Scaled(left, -1);
  Signal interleaved = Interleaved({left, right});
  const std::ptrdiff_t threads = ThreadCount();
  fsedeclip_declipper* declipper = nullptr;
  ASSERT_EQ(fsedeclip_create(kRateHz, 2, nullptr, &declipper), FSEDECLIP_OK);
  EXPECT_LE(ThreadCount(), threads);

  const std::int64_t before = AllocationCount();
  fsedeclip_process(declipper, interleaved.data(), interleaved.data(), left.size());
  fsedeclip_reset(declipper);
  for (std::size_t first = 0; first + kBlockFrames <= left.size(); first += kBlockFrames) {
    const std::array<float*, 2> planes{&left[first], &right[first]};
    fsedeclip_set_control(declipper, "gain", first % 3 == 0 ? -1 : 0);
    fsedeclip_process_planar(declipper, planes.data(), planes.data(), kBlockFrames);
  }
  double repaired = 0;
  fsedeclip_get_statistic(declipper, "samples-repaired", &repaired);
  EXPECT_EQ(AllocationCount(), before);
  EXPECT_GT(repaired, 100);
  fsedeclip_destroy(declipper);
}

TEST(AudioCallback, APluginRunsWithoutAllocating) {
  Signal audio = ClippedSpeech();
  PluginHost host(kRateHz);
  host.controls[plugin::kLookahead] = 10;
  host.instance->Activate();

  const std::int64_t before = AllocationCount();
  host.RunInPlace(std::span(audio).first(1));
  host.controls[plugin::kThreshold] = 0.9F;
  host.RunInPlace(std::span(audio).subspan(1));
  EXPECT_EQ(AllocationCount(), before);
  EXPECT_EQ(host.controls[plugin::kClipping], 1);
}

}  // namespace
}  // namespace fsedeclip::test
