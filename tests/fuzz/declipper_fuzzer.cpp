// SPDX-License-Identifier: LGPL-2.1-or-later
// Plays a scenario plainly and then in every awkward way at once. A broken promise ends the
// program.
#include <cstddef>
#include <cstdint>
#include <stdexcept>

#include "lib/stream/playback.h"
#include "lib/stream/scenario.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  namespace test = fsedeclip::test;
  const test::Scenario scenario = test::DrawScenario({bytes, size});
  const test::Delivery awkward{
      .threads = 2, .ragged = true, .refused_calls = true, .fresh_instances = true};
  if (test::Play(scenario, {}).output != test::Play(scenario, awkward).output) {
    throw std::logic_error("the output does not depend on how the input is delivered");
  }
  return 0;
}
