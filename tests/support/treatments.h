// SPDX-License-Identifier: LGPL-2.1-or-later
// What may happen to audio on its way to us, and what the library makes of it.
#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include "signals.h"

namespace fsedeclip::test {

inline constexpr int kRateHz = 48000;

Signal Mapped(Signal signal, const std::function<double(double)>& curve);
Signal Mixed(Signal signal, const Signal& other);
Signal Joined(Signal first, const Signal& second);
// `gain` is given the position in the signal, from 0 to 1.
Signal Faded(Signal signal, const std::function<double(double)>& gain);
Signal Rounded(Signal signal, int bits);
Signal HighPassed(Signal signal, double corner_hz, int rate_hz = kRateHz);
// By a Butterworth filter of an even order.
Signal WithLowCut(Signal signal, int order, double corner_hz, int rate_hz = kRateHz);
// By a windowed sinc that passes 90 % of the narrower band.
Signal Resampled(const Signal& signal, int from_hz, int to_hz);
// Like a perceptual codec: rounds overlapping spectra, more coarsely in louder bands.
Signal TransformCoded(const Signal& signal, double noise_db);
// By a look-ahead limiter, which brings every loud peak to exactly `ceiling`.
Signal Limited(const Signal& signal, float ceiling);
// Between -1 and 1, without band-limiting.
Signal Pulses(double seconds, double frequency_hz, double duty, int rate_hz = kRateHz);

// Through the whole library, on one thread and without the limiter.
struct Result {
  Signal output;
  Statistics statistics;
};
Result RunOn(const Signal& signal, Config config = {});
Signal Repaired(const Signal& signal, const Controls& controls = {}, int rate_hz = kRateHz);
double GainDb(const Signal& clean, const Signal& damaged, const Config& config = {});
std::size_t CountChanged(std::span<const float> input, std::span<const float> output);

}  // namespace fsedeclip::test
