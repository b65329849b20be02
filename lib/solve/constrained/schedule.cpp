// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/schedule.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// A few pitch periods of a low voice, yet short enough for a syllable to hold still.
constexpr double kShortBlockMs = 60;
// A long block earns its cost from this many short ones on.
constexpr double kLeastLongRatio = 2;
// Into which a block, or a shorter delay, is divided. One more gains a few tenths of a decibel.
constexpr double kHops = 3;
constexpr int kDraftPeriodSteps = 2;
constexpr Frame kBriefestFrames = 256;
constexpr Frame kBriefRatio = 2;

// FFTW's unmeasured plans are up to twice as fast for 4 or 5 times a power of two as for others.
Frame FastSizeUpTo(double frames) {
  Frame size = 256;
  while (static_cast<double>(2 * size) <= frames) size *= 2;
  return static_cast<double>(size) * 1.25 <= frames ? size / 4 * 5 : size;
}

Frame FastSizeNear(double frames) {
  const Frame below = FastSizeUpTo(frames);
  const Frame above = below % 5 == 0 ? below / 5 * 8 : below / 4 * 5;
  return frames * frames < static_cast<double>(below * above) ? below : above;
}

}  // namespace

Schedule::Schedule(int rate_hz, Frame delay_frames, int quality) {
  const auto delay = static_cast<double>(delay_frames);
  const Frame short_frames = FastSizeNear(kShortBlockMs * rate_hz / 1000);
  const auto short_block = static_cast<double>(short_frames);
  const Frame open_frames = std::min(short_frames, delay_frames);
  const Frame long_frames = FastSizeUpTo(delay);
  const double ratio = static_cast<double>(long_frames) / short_block;
  const bool has_long_pass = ratio >= kLeastLongRatio && quality > 0;
  const double hops = has_long_pass || short_frames <= kCheapBlockFrames ? kHops + 1 : kHops;
  timing.hop_frames = static_cast<Frame>(std::min(short_block / hops, delay / kHops));
  timing.pending_frames = delay_frames - timing.hop_frames;
  timing.history_frames = short_frames - open_frames;

  if (has_long_pass) {
    passes.push_back({Pass::Role::kDraft, short_frames, short_frames, 0, kDraftPeriodSteps});
    passes.push_back(
        {Pass::Role::kLong, long_frames, long_frames, 0, static_cast<int>(std::lround(ratio))});
  }
  // Whole hops, so that more delay does not move the short blocks.
  const Frame lag_frames = (delay_frames - open_frames) / timing.hop_frames * timing.hop_frames;
  passes.push_back({Pass::Role::kFinal, short_frames, open_frames, lag_frames, 1});

  for (Frame frames = kBriefestFrames; 4 * frames <= short_frames && quality > 0;
       frames *= kBriefRatio) {
    if (frames / 2 <= timing.pending_frames) brief_frames.insert(brief_frames.begin(), frames);
  }
}

}  // namespace fsedeclip
