// SPDX-License-Identifier: LGPL-2.1-or-later
// Every playback also checks the promises listed at Play().
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <random>
#include <stdexcept>
#include <vector>

#include "playback.h"
#include "scenario.h"

namespace fsedeclip::test {
namespace {

constexpr int kScenariosPerTest = 25;

Scenario SeededScenario(int seed) {
  std::mt19937 random(seed);
  std::vector<std::uint8_t> bytes(512);
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());
  return DrawScenario(bytes);
}

// Returns whether anything was repaired.
bool ExpectSameAsSteadyPlayback(const Scenario& scenario, const Delivery& delivery) {
  const Recording expected = Play(scenario, {});
  const Recording actual = Play(scenario, delivery);
  const auto difference = std::ranges::mismatch(expected.output, actual.output);
  EXPECT_EQ(actual.output.size(), expected.output.size());
  EXPECT_TRUE(difference.in1 == expected.output.end())
      << "from sample " << difference.in1 - expected.output.begin();
  if (!delivery.fresh_instances) {
    EXPECT_EQ(Counts(actual.statistics), Counts(expected.statistics));
  }
  return expected.statistics.samples_repaired > 0;
}

void ExpectNoEffect(const Delivery& delivery, int first_seed) {
  int with_repairs = 0;
  for (int seed = first_seed; seed < first_seed + kScenariosPerTest; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    try {
      with_repairs += ExpectSameAsSteadyPlayback(SeededScenario(seed), delivery) ? 1 : 0;
    } catch (const std::logic_error& broken) {
      ADD_FAILURE() << "not true: " << broken.what();
    }
  }
  EXPECT_GT(with_repairs, kScenariosPerTest / 3) << "the scenarios exercise too little";
}

TEST(StreamProperties, OutputDoesNotDependOnTheSizesOfTheCalls) {
  ExpectNoEffect({.ragged = true}, 1000);
}

TEST(StreamProperties, OutputDoesNotDependOnTheNumberOfThreads) {
  ExpectNoEffect({.threads = 3}, 2000);
}

TEST(StreamProperties, RefusedSettingsChangeNothing) {
  ExpectNoEffect({.refused_calls = true}, 3000);
}

TEST(StreamProperties, DrainAndResetLeaveNoTraceInTheNextStream) {
  ExpectNoEffect({.fresh_instances = true}, 4000);
}

}  // namespace
}  // namespace fsedeclip::test
