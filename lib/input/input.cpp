// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/input.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// Between these, squares and sums of samples neither overflow a float nor turn denormal.
constexpr float kLargestSample = 1e6F;
constexpr float kSmallestSample = 1e-15F;

// Returns whether every value was within kLargestSample. Has no branches, so that it vectorises.
bool NarrowForAnalysis(std::span<const double> exact, std::span<float> samples) {
  int outside = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    const auto value = static_cast<float>(exact[i]);
    outside |= std::abs(value) <= kLargestSample ? 0 : 1;
    samples[i] = std::abs(value) < kSmallestSample ? 0.0F : value;
  }
  return outside == 0;
}

}  // namespace

template <typename Sample>
void Input::Append(const Sample* first, std::size_t stride, Frame frames) {
  const Frame begin = exact.end();
  const std::span<double> values = exact.Extend(frames);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = first[i * stride];
  marks.Extend(frames);
  if (NarrowForAnalysis(values, samples.Extend(frames))) return;

  for (Frame frame = begin; frame < exact.end(); ++frame) {
    if (!std::isfinite(exact[frame])) {
      exact[frame] = samples[frame] = 0;
      marks.Set(frame, Mark::kNotFinite);
    }
    samples[frame] = std::clamp(samples[frame], -kLargestSample, kLargestSample);
  }
}

template void Input::Append(const float*, std::size_t, Frame);
template void Input::Append(const double*, std::size_t, Frame);

}  // namespace fsedeclip
