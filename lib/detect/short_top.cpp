// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detect/short_top.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace fsedeclip {
namespace {

constexpr Frame kOrder = 16;
constexpr Frame kFitFrames = 512;
constexpr double kNoiseFloor = 1e-7;  // Of the power; keeps the recursion stable on pure tones.
constexpr Frame kErrorFrames = 24;    // Before the top, over which the uncertainty is taken too.

constexpr Frame kPileFrames = 1024;
constexpr float kPileDepth = 0.1F;  // Of the level.
constexpr int kLeastPile = 8;
constexpr int kMostPilePerFlank = 6;  // Clicks and pulses have nothing under their level.

using Filter = std::array<double, kOrder + 1>;

// The filter that leaves the error of prediction, by Levinson's recursion.
Filter FitErrorFilter(const Trace& trace, Frame end) {
  std::array<float, kFitFrames> windowed{};
  for (Frame i = 0; i < kFitFrames; ++i) {
    const float position = (static_cast<float>(i) + 0.5F) / kFitFrames;
    const float parabola = position * (1 - position);
    windowed[i] = parabola * parabola * trace.Clamped(end - kFitFrames + i);
  }
  Filter lags{};
  for (Frame i = kOrder; i < kFitFrames; ++i) {
    for (Frame lag = 0; lag <= kOrder; ++lag) lags[lag] += double{windowed[i]} * windowed[i - lag];
  }
  Filter filter{1};
  double error = lags[0] * (1 + kNoiseFloor);
  for (Frame order = 1; order <= kOrder && error > 0; ++order) {
    double sum = 0;
    for (Frame i = 0; i < order; ++i) sum += filter[i] * lags[order - i];
    const double reflection = -sum / error;
    const Filter before = filter;
    for (Frame i = 1; i <= order; ++i) filter[i] += reflection * before[order - i];
    error *= 1 - reflection * reflection;
  }
  return filter;
}

}  // namespace

// The height of the parabola that, added to the top, leaves the least error.
Shortfall PredictShortfall(const Trace& trace, Frame begin, Frame end) {
  const Frame last = std::min(end + kOrder, trace.end());
  const Filter filter = FitErrorFilter(trace, last);
  const auto parabola = [&](Frame frame) {
    const double position =
        static_cast<double>(frame - begin + 1) / static_cast<double>(end - begin + 1);
    return frame >= begin && frame < end ? 4 * position * (1 - position) : 0;
  };
  double errors = 0;
  double product = 0;
  double responses = 0;
  for (Frame frame = begin - kErrorFrames; frame < last; ++frame) {
    double error = 0;
    double response = 0;
    for (Frame lag = 0; lag <= kOrder; ++lag) {
      error += filter[lag] * trace.Clamped(frame - lag);
      response += filter[lag] * parabola(frame - lag);
    }
    errors += error * error;
    product += error * response;
    responses += response * response;
  }
  const double height = -product / responses;
  const double left =
      (errors + height * product) / static_cast<double>(last - begin + kErrorFrames);
  if (!(left > 0)) return {};
  return {static_cast<float>(height), static_cast<float>(height * std::sqrt(responses / left))};
}

bool PilesUp(const Trace& trace, Frame frame) {
  const float level = trace[frame];
  int on = 0;
  int under = 0;
  for (Frame at = std::max(frame - kPileFrames, trace.begin()); at < frame; ++at) {
    on += static_cast<int>(trace[at] == level);
    under += static_cast<int>(trace[at] < level && trace[at] > level - kPileDepth * level);
  }
  return on >= kLeastPile && 2 * on >= under && on <= kMostPilePerFlank * under;
}

}  // namespace fsedeclip
