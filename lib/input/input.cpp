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
template <typename Sample>
bool Convert(const Sample* first, std::size_t stride, std::span<double> exact,
             std::span<float> samples) {
  int outside = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    const Sample sample = first[i * stride];
    const auto value = static_cast<float>(sample);
    exact[i] = sample;
    outside |= std::abs(value) <= kLargestSample ? 0 : 1;
    samples[i] = std::abs(value) < kSmallestSample ? 0.0F : value;
  }
  return outside == 0;
}

}  // namespace

template <typename Sample>
void Input::Append(const Sample* first, std::size_t stride, Frame frames) {
  const Frame begin = exact.end();
  marks.Extend(frames);
  const std::span<double> wide = exact.Extend(frames);
  const std::span<float> narrow = samples.Extend(frames);
  // The compiler vectorises far better for a stride that it knows.
  if (stride == 1 ? Convert(first, 1, wide, narrow) : Convert(first, stride, wide, narrow)) return;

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
