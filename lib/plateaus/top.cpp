// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plateaus/top.h"

#include <algorithm>
#include <cmath>

#include "core/linear_predictor.h"

namespace fsedeclip {
namespace {

constexpr Frame kLongestShortTop = 6;
constexpr std::size_t kShortestFlank = 4;
constexpr Frame kFitFrames = 256;
constexpr Frame kErrorFrames = 24;  // Before the top, over which the uncertainty is taken too.
constexpr Frame kOrder = LinearPredictor::kOrder;

// The parabola that, added to a short top, leaves the least error of prediction: its height, over
// the uncertainty of that height.
float ShortfallDeviations(const Trace& trace, const Top& top, float step) {
  const Frame last = std::min(top.end + kOrder, trace.end());
  // The predictor is fitted before the top, or it would learn to draw flat ones.
  std::array<float, kFitFrames + kLongestShortTop + kOrder> storage_of_samples;
  const std::span<float> samples(storage_of_samples.data(), kFitFrames + last - top.begin);
  for (Frame i = 0; i < std::ssize(samples); ++i)
    samples[i] = trace[top.begin - kFitFrames + i] / top.range;
  const LinearPredictor predictor = LinearPredictor::Fit(samples.first(kFitFrames));

  constexpr Frame kMostErrors = kErrorFrames + kLongestShortTop + kOrder;
  const Frame count = last - top.begin + kErrorFrames;
  const Frame frames = top.end - top.begin;
  std::array<float, kMostErrors + kOrder> parabola{};
  for (Frame i = 0; i < frames; ++i) {
    const float position = static_cast<float>(i + 1) / static_cast<float>(frames + 1);
    parabola[kOrder + kErrorFrames + i] = 4 * position * (1 - position);
  }
  std::array<std::array<float, kMostErrors>, 2> storage;
  const std::span<float> errors(storage[0].data(), count);
  const std::span<float> responses(storage[1].data(), count);
  predictor.FindErrors(samples.last(count + kOrder), errors);
  predictor.FindErrors(parabola, responses);

  const float product = Dot(errors, responses.data());
  const float energy = Dot(responses, responses.data());
  const float left =
      (Dot(errors, errors.data()) - product * product / energy) / static_cast<float>(count);
  const float rounding = step / top.range;
  return -product / energy / std::sqrt(std::max(left, 0.0F) / energy + rounding * rounding);
}

}  // namespace

Frame Oversampling(int rate_hz) { return std::max(1, (rate_hz + 24000) / 48000); }

Frame FlankFrames(int rate_hz) { return 8 * Oversampling(rate_hz); }

float SlowingOf(std::span<const float> flank) {
  if (flank.size() < kShortestFlank || flank.back() == flank.front()) return 0;
  const std::size_t steps = flank.size() - 1;
  const std::size_t reach = std::max<std::size_t>(steps / 5, 1);
  const float even =
      (flank.back() - flank.front()) * static_cast<float>(reach) / static_cast<float>(steps);
  const float faster_end =
      std::max((flank[reach] - flank.front()) / even, (flank.back() - flank[steps - reach]) / even);
  return std::clamp(1 - faster_end, -1.0F, 1.0F);
}

Flatness::Flatness(std::span<const float> samples, float sign) {
  constexpr float kSlackSamples = 6;  // A few samples prove nothing.
  const float peak = ExtremesOf(samples).Towards(sign);
  const auto within = [&](float depth) {
    const float least = peak - depth * std::abs(peak);
    int count = 0;
    for (const float sample : samples) count += sign * sample > least ? 1 : 0;
    return static_cast<float>(count);
  };
  fine = within(0.004F) / (within(0.033F) + kSlackSamples);
  coarse = within(0.012F) / (within(0.1F) + kSlackSamples);
}

TopShape::TopShape(const Trace& trace, const Top& top, float step, int rate_hz) {
  // A high rate may hold ultrasound, whose tops are as short as those of a low one.
  const Frame stride = std::clamp<Frame>((top.end - top.begin) / 4, 1, Oversampling(rate_hz));
  const auto frames = static_cast<float>(top.end - top.begin);
  std::array<float, 2> falls{};
  std::array<float, 2> treads{};
  std::array<float, 2> slopes{};
  std::array<float, 2> bends{};
  for (std::size_t flank = 0; flank < 2; ++flank) {
    const auto depth = [&](Frame distance) {
      return top.lowest - trace[flank == 0 ? top.begin - distance : top.end - 1 + distance];
    };
    // Under hiss the second sample may be back on the level, but then the first has left it.
    falls[flank] = std::max({depth(stride), depth(2 * stride), 0.0F});
    treads[flank] = std::min(std::abs(depth(2) - depth(1)) / (std::abs(depth(1)) + step), 1.0F);
    const float near = depth(4 * stride);
    slopes[flank] = std::min(std::abs(depth(8 * stride) - near) / (std::abs(near) + step), 1.0F);
    bends[flank] =
        std::log((std::max({near, depth(8 * stride), 0.0F}) + step) / (falls[flank] + step));
  }
  const auto [gentler, steeper] = std::minmax(falls[0], falls[1]);
  const float slope = gentler / static_cast<float>(2 * stride);
  const float lost_height = slope * frames * frames / (3 * (frames + 1.5F));

  figures[kLength] = std::log(frames / static_cast<float>(stride));
  figures[kIsTouch] = frames == 1 ? 1 : 0;
  figures[kEqualityNats] = std::log1p((frames - 1) * std::log(std::max(slope / (2 * step), 1.0F)));
  figures[kLostHeight] = std::log(lost_height / top.range + 1e-4F);
  if (frames <= kLongestShortTop && gentler > 2 * step) {
    figures[kShortfall] = std::asinh(ShortfallDeviations(trace, top, step));
  }
  figures[kGentlerFall] = std::sqrt(gentler / top.range);
  figures[kSteeperFall] = std::sqrt(steeper / top.range);
  figures[kLeastTread] = std::sqrt(std::min(treads[0], treads[1]));
  figures[kLeastSlope] = std::sqrt(std::min(slopes[0], slopes[1]));
  figures[kMostSlope] = std::sqrt(std::max(slopes[0], slopes[1]));
  figures[kLeastBend] = std::clamp(std::min(bends[0], bends[1]), -1.0F, 5.0F);
  figures[kMostBend] = std::clamp(std::max(bends[0], bends[1]), -1.0F, 5.0F);
}

}  // namespace fsedeclip
