// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/close_up.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kHalfWidthInLobes = 3;  // Shows the peak and a cycle on each side.
constexpr int kMinHalfWidthMs = 2;
constexpr double kUnclipped = 0.8;   // Of the extremes; leaves room for a plateau's ripple.
constexpr double kSameLevel = 0.01;  // Relative: a change under this is not a repair.

std::vector<double> ChannelOf(const std::vector<double>& interleaved, int channel, int channels) {
  std::vector<double> samples;
  for (std::size_t i = channel; i < interleaved.size(); i += channels) {
    samples.push_back(std::isfinite(interleaved[i]) ? interleaved[i] : 0);
  }
  return samples;
}

// Gain and limiter vary slowly, and show as the ratio of output to input wherever the input is too
// low to have been clipped. Between such samples the ratio is carried across in a straight line.
std::vector<double> UndoGain(std::span<const double> input, std::span<const double> output) {
  const auto [lowest, highest] = std::ranges::minmax(input);
  std::vector<std::size_t> known;
  std::vector<double> ratios;
  for (std::size_t i = 0; i < input.size(); ++i) {
    if (input[i] > kUnclipped * lowest && input[i] < kUnclipped * highest &&
        input[i] * output[i] > 0) {
      known.push_back(i);
      ratios.push_back(output[i] / input[i]);
    }
  }
  std::vector<double> repaired(output.begin(), output.end());
  if (known.empty()) {
    return repaired;
  }
  for (std::size_t i = 0, after = 0; i < repaired.size(); ++i) {
    after += after + 1 < known.size() && known[after] < i ? 1 : 0;
    const std::size_t before = after - (after > 0 && known[after] > i ? 1 : 0);
    const double along = before == after ? 0
                                         : static_cast<double>(i - known[before]) /
                                               static_cast<double>(known[after] - known[before]);
    repaired[i] /= std::lerp(ratios[before], ratios[after], along);
  }
  return repaired;
}

bool IsChanged(const CloseUp& view, std::size_t i) {
  return std::abs(view.repaired[i] - view.input[i]) > kSameLevel * std::abs(view.input[i]);
}

void CutToPeak(CloseUp& view, int rate_hz) {
  const std::size_t peak = view.peak_frame - view.first_frame;
  std::size_t lobe_begin = peak;
  std::size_t lobe_end = peak + 1;
  while (lobe_begin > 0 && view.repaired[lobe_begin - 1] * view.repaired[peak] > 0) {
    --lobe_begin;
  }
  while (lobe_end < view.input.size() && view.repaired[lobe_end] * view.repaired[peak] > 0) {
    ++lobe_end;
  }
  const std::size_t half_width = std::max<std::size_t>(kHalfWidthInLobes * (lobe_end - lobe_begin),
                                                       rate_hz * kMinHalfWidthMs / 1000);
  const std::size_t begin = peak - std::min(peak, half_width);
  for (std::vector<double>* samples : {&view.input, &view.repaired}) {
    samples->resize(std::min(samples->size(), peak + half_width + 1));
    samples->erase(samples->begin(), samples->begin() + static_cast<std::ptrdiff_t>(begin));
  }
  view.first_frame += begin;
}

}  // namespace

CloseUp MakeCloseUp(const Excerpt& excerpt, const AudioFormat& format) {
  CloseUp best;
  double best_height = -1;
  for (int channel = 0; channel < format.channels; ++channel) {
    CloseUp view{.channel = channel,
                 .first_frame = excerpt.first_frame,
                 .input = ChannelOf(excerpt.input, channel, format.channels),
                 .repaired = {}};
    view.repaired = UndoGain(view.input, ChannelOf(excerpt.output, channel, format.channels));
    for (std::uint64_t frame = excerpt.interval_begin; frame < excerpt.interval_end; ++frame) {
      const std::size_t i = frame - excerpt.first_frame;
      const double height = IsChanged(view, i) ? std::abs(view.repaired[i]) : 0;
      if (height > best_height) {
        best_height = height;
        view.peak_frame = frame;
        best = view;
      }
    }
  }
  CutToPeak(best, format.rate_hz);
  return best;
}

}  // namespace fsedeclip::cli
