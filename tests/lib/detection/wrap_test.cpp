// SPDX-License-Identifier: LGPL-2.1-or-later
// Wrap-around is undone at any level, and audio that only looks wrapped is not.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "treatments.h"

namespace fsedeclip::test {
namespace {

constexpr int kLowRateHz = 8000;

Signal Wrapped(const Signal& signal) {
  return Mapped(signal, [](double x) { return x - 2 * std::floor((x + 1) / 2); });
}

std::size_t CountWrong(const Signal& truth, const Signal& signal) {
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) wrong += std::abs(truth[i] - signal[i]) > 1e-4F;
  return wrong;
}

// Putting a peak back moves it by twice the level, which no other repair of these signals does.
std::size_t CountPutBack(const Signal& input, int rate_hz) {
  const Signal output = Repaired(input, {}, rate_hz);
  std::size_t moved = 0;
  for (std::size_t i = 0; i < input.size(); ++i)
    moved += input[i] * output[i] < 0 && std::abs(output[i] - input[i]) > 1;
  return moved;
}

const Signal& Voice() {
  static const Signal voice = Speech(kRateHz, 1, 1);
  return voice;
}

TEST(WrapAround, IsUndoneExactly) {
  for (const double drive : {1.1, 2.0, 3.5}) {
    SCOPED_TRACE(drive);
    const Signal loud = Scaled(Rounded(Scaled(Voice(), drive / 4), 18), 4);
    EXPECT_EQ(CountChanged(loud, Repaired(Wrapped(loud))), 0U);
  }
}

TEST(WrapAround, KeepsEveryBitOfThe32BitInput) {
  std::vector<double> loud;
  std::vector<double> wrapped;
  for (const float sample : Sine(kRateHz, 0.05, 200, 1.2)) {
    loud.push_back(std::round(sample * 0x1p20) / 0x1p20 + 0x1p-31);
    wrapped.push_back(loud.back() - 2 * std::floor((loud.back() + 1) / 2));
  }
  Declipper declipper;
  ASSERT_EQ(declipper.Configure({.limiter = false}), Error::kNone);
  ASSERT_EQ(declipper.Push(wrapped), wrapped.size());
  declipper.Drain();
  ASSERT_EQ(declipper.Pull(wrapped), wrapped.size());
  EXPECT_EQ(wrapped, loud);
}

TEST(WrapAround, IsUndoneAfterAChangeOfGain) {
  const Signal loud = Scaled(Music(kRateHz, 1, 2), 1.5);
  for (const double gain : {0.05, 0.7, 0.95, 3.0}) {
    EXPECT_GT(GainDb(Scaled(loud, gain), Scaled(Wrapped(loud), gain)), 40) << gain;
  }
}

TEST(WrapAround, IsUndoneWhenHeldAtTheOppositeRail) {
  const Signal loud = Scaled(Voice(), 1.6);
  const Signal inverted =
      Mapped(loud, [](double x) { return std::abs(x) > 1 ? -std::copysign(1, x) : x; });
  EXPECT_GT(SnrDb(loud, Repaired(inverted)), SnrDb(loud, Clipped(loud, 1)) + 10);
}

TEST(WrapAround, IsUndoneBesideClipping) {
  const Signal loud = Scaled(Voice(), 1.7);
  const Signal one_side = Mapped(loud, [](double x) { return std::max(x, -1.0); });
  for (const Signal& clipped : {one_side, Clipped(loud, 1.25F)}) {
    EXPECT_GT(SnrDb(loud, Repaired(Wrapped(clipped))), SnrDb(loud, clipped) + 8);
  }
}

TEST(WrapAround, LeavesAPeakWhoseStartIsMissing) {
  const Signal tone = Scaled(Rounded(Sine(kRateHz, 0.1, 200, 0.3), 18), 4);
  const Signal loud(tone.begin() + kRateHz / 800, tone.end());  // From the first peak on.
  const Signal wrapped = Wrapped(loud);
  const auto whole =
      std::ranges::find_if(loud, [](float sample) { return sample < 1; }) - loud.begin();
  Signal expected = loud;
  std::copy_n(wrapped.begin(), whole, expected.begin());

  EXPECT_EQ(Repaired(wrapped), expected);
}

TEST(WrapAround, LeavesAClickToTheOppositeRail) {
  Signal signal = Sine(kRateHz, 0.1, 200, 0.9);
  signal[kRateHz / 800 + kRateHz / 200] = -0.8F;
  EXPECT_EQ(CountChanged(signal, Repaired(signal)), 0U);
}

TEST(WrapAround, LeavesTheAudioBetweenTwoClicksOfOppositeSign) {
  Signal signal = Noise(kRateHz / 10, 0.005, 1);
  for (const auto& [middle, sign] : {std::pair{2000, 1.0F}, {2400, -1.0F}}) {
    for (int i = 0; i < 30; ++i) {
      const float height = sign * 0.03F * static_cast<float>(30 - i);
      signal[middle - 1 - i] += height;
      signal[middle + i] -= height;
    }
  }
  EXPECT_EQ(CountPutBack(signal, kRateHz), 0U);
  EXPECT_LT(Peak(Repaired(signal)), 1);
  const Signal after_a_wrap = Repaired(Joined(Wrapped(Sine(kRateHz, 0.05, 200, 1.2)), signal));
  EXPECT_GT(Peak(after_a_wrap), 1.19);
  EXPECT_LT(Peak(after_a_wrap), 1.21);
}

TEST(BrightWrapAround, IsUndoneInTelephoneSpeech) {
  for (const int lookahead_ms : {10, 64}) {
    for (const double drive : {1.3, 1.8}) {
      const Signal loud = Scaled(Speech(kLowRateHz, 2, 1), drive);
      const Signal output = Declip(
          {.rate_hz = kLowRateHz, .lookahead_ms = lookahead_ms, .limiter = false}, Wrapped(loud));
      EXPECT_LT(10 * CountWrong(loud, output), CountWrong(loud, Wrapped(loud)))
          << lookahead_ms << " ms, drive " << drive;
    }
  }
}

TEST(BrightWrapAround, IsUndoneInASibilant) {
  Signal hiss = Noise(kRateHz / 4, 1, 1);
  for (std::size_t i = 2; i < hiss.size(); ++i) hiss[i] += 1.1F * hiss[i - 1] - 0.9F * hiss[i - 2];
  const Signal loud = Scaled(hiss, 1.6 / Peak(hiss));
  EXPECT_LT(10 * CountWrong(loud, Repaired(Wrapped(loud))), CountWrong(loud, Wrapped(loud)));
}

TEST(BrightWrapAround, IsNotFoundInFullScaleNoise) {
  std::mt19937 random(1);
  const Signal even = Mapped(Signal(2 * kLowRateHz), [&](double) {
    return std::uniform_real_distribution(-1.0F, 1.0F)(random);
  });
  Signal held = even;
  for (std::size_t i = 0; i < held.size(); ++i) held[i] = even[i / 5];
  for (const Signal& noise : {even, held, Clipped(Noise(even.size(), 0.5, 1), 1)}) {
    EXPECT_EQ(CountPutBack(noise, kLowRateHz), 0U);
  }
}

TEST(BrightWrapAround, IsNotFoundInSquareNotes) {
  for (const int rate_hz : {kLowRateHz, 48000}) {
    for (const double pitch_hz : {55, 441, 1000}) {
      for (const double level : {0.7, 0.95}) {
        Signal notes = Noise(rate_hz / 2, 0.005, 1);
        for (std::size_t i = 0; i < notes.size(); ++i) {
          const double seconds = static_cast<double>(i) / rate_hz;
          const double envelope = level * std::exp(-15 * std::fmod(seconds, 0.2));
          notes[i] +=
              static_cast<float>(std::fmod(seconds * pitch_hz, 1) < 0.5 ? envelope : -envelope);
        }
        EXPECT_EQ(CountPutBack(notes, rate_hz), 0U)
            << rate_hz << " Hz, pitch " << pitch_hz << ", level " << level;
      }
    }
  }
}

// Such audio leaps from rail to rail, and would be smoother if it had not.
TEST(BrightWrapAround, IsNotFoundInHeavyClipping) {
  const Signal loud = Scaled(Speech(kLowRateHz, 2, 2), 30);
  for (const Signal& clipped :
       {Clipped(loud, 1), Mapped(loud, [](double x) { return std::tanh(x); })}) {
    EXPECT_EQ(CountPutBack(clipped, kLowRateHz), 0U);
  }
}

}  // namespace
}  // namespace fsedeclip::test
