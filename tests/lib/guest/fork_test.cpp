// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <optional>

#include "signals.h"

namespace fsedeclip::test {
namespace {

TEST(Guest, AForkedChildCanUseAndDestroyAThreadedInstance) {
  constexpr unsigned kHangSeconds = 60;
  // This method uses all the threads that it is given.
  const Config config{.method = Method::kFse,
                      .threads = 3,
                      .fse = {.support = 50, .fft_size = 128, .iterations = 20},
                      .controls = {.threshold = 0.5}};
  const Signal input = Clipped(Sine(config.rate_hz, 0.1, 1000, 0.6), 0.5);
  std::optional<Declipper> declipper(std::in_place);
  ASSERT_EQ(declipper->Configure(config), Error::kNone);
  const Signal expected = Process(*declipper, 1, input);

  const pid_t child = fork();
  ASSERT_GE(child, 0);
  if (child == 0) {
    alarm(kHangSeconds);
    const bool same = Process(*declipper, 1, input) == expected;
    declipper.reset();
    _exit(same ? 0 : 1);
  }
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
  EXPECT_EQ(Process(*declipper, 1, input), expected);
}

}  // namespace
}  // namespace fsedeclip::test
