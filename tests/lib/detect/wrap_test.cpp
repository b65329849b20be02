// SPDX-License-Identifier: LGPL-2.1-or-later
// Wrap-around in audio that jumps by itself, and audio that only looks wrapped.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "detect/wrap_around.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

constexpr int kLowRateHz = 8000;

template <typename Function>
Signal Transformed(Signal signal, Function function) {
  for (float& sample : signal) sample = static_cast<float>(function(sample));
  return signal;
}

Signal Wrapped(const Signal& signal) {
  return Transformed(signal, [](float x) { return x - 2 * std::floor((x + 1) / 2); });
}

std::size_t CountWrong(const Signal& truth, const Signal& signal) {
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) wrong += std::abs(truth[i] - signal[i]) > 1e-4F;
  return wrong;
}

// The input after WrapAround alone, which other kinds of repair would mask.
Signal Unwrapped(const Signal& input, int rate_hz) {
  constexpr Frame kStretchFrames = 64;
  const Frame frames = std::ssize(input);
  Channel channel(frames);
  channel.Append(input.data(), 1, frames);
  const Trace trace(channel, Mark::kClippedHigh, 0, frames);
  WrapAround wrap_around(rate_hz);
  Levels levels;
  for (Frame begin = 0; begin < frames; begin += kStretchFrames) {
    wrap_around.Examine(channel, trace, {begin, std::min(begin + kStretchFrames, frames)}, 0,
                        levels);
  }
  Signal output;
  for (Frame frame = 0; frame < frames; ++frame) {
    output.push_back(static_cast<float>(channel.Result(frame)));
  }
  return output;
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
  constexpr int kRateHz = 48000;
  Signal hiss = Noise(kRateHz / 4, 1, 1);
  for (std::size_t i = 2; i < hiss.size(); ++i) hiss[i] += 1.1F * hiss[i - 1] - 0.9F * hiss[i - 2];
  const Signal loud = Scaled(hiss, 1.6 / Peak(hiss));
  EXPECT_LT(10 * CountWrong(loud, Unwrapped(Wrapped(loud), kRateHz)),
            CountWrong(loud, Wrapped(loud)));
}

TEST(BrightWrapAround, IsNotFoundInFullScaleNoise) {
  std::mt19937 random(1);
  const Signal even = Transformed(Signal(2 * kLowRateHz), [&](float) {
    return std::uniform_real_distribution(-1.0F, 1.0F)(random);
  });
  Signal held = even;
  for (std::size_t i = 0; i < held.size(); ++i) held[i] = even[i / 5];
  for (const Signal& noise : {even, held, Clipped(Noise(even.size(), 0.5, 1), 1)}) {
    EXPECT_EQ(CountWrong(noise, Unwrapped(noise, kLowRateHz)), 0U);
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
        EXPECT_EQ(CountWrong(notes, Unwrapped(notes, rate_hz)), 0U)
            << rate_hz << " Hz, pitch " << pitch_hz << ", level " << level;
      }
    }
  }
}

// Such audio leaps from rail to rail, and would be smoother if it had not.
TEST(BrightWrapAround, IsNotFoundInHeavyClipping) {
  const Signal loud = Scaled(Speech(kLowRateHz, 2, 2), 30);
  for (const Signal& clipped :
       {Clipped(loud, 1), Transformed(loud, [](float x) { return std::tanh(x); })}) {
    EXPECT_EQ(CountWrong(clipped, Unwrapped(clipped, kLowRateHz)), 0U);
  }
}

}  // namespace
}  // namespace fsedeclip::test
