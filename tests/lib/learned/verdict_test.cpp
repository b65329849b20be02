// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/verdict.h"

#include <gtest/gtest.h>

#include <vector>

namespace fsedeclip::test {
namespace {

constexpr float kHeight = 0.5F;
constexpr Tick kLookTicks = 15;
constexpr Suspect kCut{
    .odds = 4, .height = kHeight, .tried = true, .rise = 0.3F, .agreement = 0.9F};
constexpr Suspect kRound{.odds = 2.8F, .height = kHeight, .tried = true, .rise = 0, .agreement = 0};
constexpr Suspect kFlat{
    .odds = 6, .height = kHeight, .flatness = Flatness::kWholly, .flat_height = kHeight};

class Court {
 public:
  // Returns the number of looks until there was a proof, or `looks`.
  int Hear(const std::vector<Suspect>& suspects, int looks, float sensitivity = 0.5F) {
    for (int look = 0; look < looks; ++look) {
      Wait(kLookTicks, kHeight);
      verdict.Weigh(suspects, kLookTicks, kHeight, sensitivity);
      if (verdict.IsProven()) return look;
    }
    return looks;
  }
  void Wait(Tick ticks, float peak) { verdict.Pass(now_ += ticks, peak); }

  Verdict verdict;

 private:
  Tick now_ = 0;
};

TEST(Verdict, NeedsSeveralTopsThatRise) {
  const int looks = Court().Hear({kCut}, 100);
  EXPECT_GT(looks, 2);
  EXPECT_LT(looks, 10);
}

TEST(Verdict, LetsTheSolverOverruleTheNetwork) { EXPECT_EQ(Court().Hear({kRound}, 1000), 1000); }

TEST(Verdict, TrustsAConfidentNetworkUnlessTheTopsSink) {
  Suspect top = kCut;
  top.odds = 5;
  top.agreement = 0;
  top.rise = 0;
  EXPECT_LT(Court().Hear({top}, 100), 100);
  top.rise = -0.25F;
  EXPECT_EQ(Court().Hear({top}, 100), 100);
}

TEST(Verdict, CountsOnlyAFewRepeatsOfAHeldNote) {
  EXPECT_EQ(Court().Hear(std::vector(60, kCut), 100), Court().Hear(std::vector(4, kCut), 100));
}

TEST(Verdict, TakesTopsBetweenJumpsForASynthesiser) {
  Suspect square = kCut;
  square.square = true;
  EXPECT_EQ(Court().Hear({square, square}, 100), 100);
  EXPECT_LT(Court().Hear({square, kCut}, 100), 100);
}

TEST(Verdict, ComesSoonerAtAHigherSensitivity) {
  EXPECT_LT(Court().Hear({kCut}, 100, 1), Court().Hear({kCut}, 100, 0));
}

TEST(Verdict, OutlastsAPauseButNotALouderPassageOrALongSilence) {
  Court court;
  court.Hear({kCut}, 100);
  court.Wait(1000, 0);
  EXPECT_TRUE(court.verdict.IsProven());
  Court louder = court;
  louder.Wait(kLookTicks, 2 * kHeight);
  EXPECT_FALSE(louder.verdict.IsProven());
  court.Wait(20000, 0);
  EXPECT_FALSE(court.verdict.IsProven());
}

TEST(Verdict, LeavesFlatClippingToTheExactPathAndRestsUntilALouderPeak) {
  Court court;
  EXPECT_EQ(court.Hear({kFlat, kCut, kCut}, 20), 20);
  EXPECT_TRUE(court.verdict.IsResting());
  court.Wait(kLookTicks, 2 * kHeight);
  EXPECT_FALSE(court.verdict.IsResting());
}

TEST(Verdict, RaisesTheBarForACueThatFindsNothing) {
  Court court;
  const float bar = court.verdict.CueBar();
  court.Hear({}, 20);
  EXPECT_GT(court.verdict.CueBar(), bar + 1);
  court.Wait(60000, 0);
  EXPECT_EQ(court.verdict.CueBar(), bar);
}

}  // namespace
}  // namespace fsedeclip::test
