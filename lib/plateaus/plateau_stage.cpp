// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plateaus/plateau_stage.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <tuple>

namespace fsedeclip {
namespace {

// Short enough that most stretches hold no high peak, long enough for SIMD.
constexpr Frame kStretchFrames = 64;
constexpr double kEnvelopeMs = 25;  // Twice this holds a period of any note.
constexpr float kLargest16BitSample = 32767.0F / 32768.0F;

// A plateau may ripple by the range of 16-bit dither, within these shares of its level.
constexpr float kDitherRange = 4.5F / 32768;
constexpr float kLeastRipple = 0.001F;
constexpr float kMostRipple = 0.02F;
constexpr Frame kShortestDitheredTop = 8;
constexpr Frame kFramesPerTurn = 4;  // Dither changes direction at least this often.

// A steady tone or a quiet hiss has thousands of tops a second, and a few of them tell enough.
constexpr float kWeighingsPerSecond = 120;
constexpr float kMostSavedWeighings = 12;
// Pauses and tails, whose range is under this share of the recent peak, are not examined at all.
constexpr float kQuietShare = 0.2F;

// Integer formats stop one step short of +1.
float ThresholdLevel(double threshold) {
  const auto level = static_cast<float>(threshold);
  return level <= 1 ? std::min(level, kLargest16BitSample) : level;
}

// The top in [begin, end), if it ripples as under dither. Its ends may still be on a flank.
std::optional<Top> DitheredTop(const Trace& trace, Frame begin, Frame end, float range) {
  if (end - begin < kShortestDitheredTop) return std::nullopt;
  Top top{begin, end, trace[begin + 1], trace[begin + 1], range};
  float last_step = 0;
  Frame turns = 0;
  for (Frame frame = begin + 2; frame < end - 1; ++frame) {
    const float step = trace[frame] - trace[frame - 1];
    if (step == 0) continue;
    turns += static_cast<Frame>(step * last_step < 0);
    last_step = step;
    top.lowest = std::min(top.lowest, trace[frame]);
    top.highest = std::max(top.highest, trace[frame]);
  }
  return turns * kFramesPerTurn >= end - begin ? std::optional(top) : std::nullopt;
}

}  // namespace

PlateauStage::PlateauStage(int rate_hz, Frame kept_frames)
    : rate_hz_(rate_hz), plateaus_(kept_frames) {
  for (auto& ends : marked_ends_) ends.fill(-1);
}

void PlateauStage::Run(const Unwrapped& unwrapped, const Step& step, const Controls& controls) {
  plateaus_.marks.Extend(step.end - step.new_begin);
  plateaus_.revised_begin = unwrapped.revised_begin;
  plateaus_.levels = {};
  if (unwrapped.revised_begin < step.new_begin) {
    plateaus_.marks.Set(unwrapped.revised_begin, step.new_begin, Mark::kValid);
    examined_end_ = std::min(examined_end_, unwrapped.revised_begin);
    for (auto& ends : marked_ends_) {
      for (Frame& end : ends) end = std::min(end, unwrapped.revised_begin);
    }
  }
  const Frame begin = std::max<Frame>(step.history_begin, 0);
  if (step.audio_end <= begin) return;
  const std::array traces{Trace(unwrapped.samples, 1, begin, step.audio_end),
                          Trace(unwrapped.samples, -1, begin, step.audio_end)};
  const double lower =
      controls.negative_threshold > 0 ? controls.negative_threshold : controls.threshold;
  const std::array thresholds{ThresholdLevel(controls.threshold), ThresholdLevel(lower)};

  const Frame end = step.audio_end - (step.audio_end < step.end ? 0 : FlankFrames(rate_hz_));
  while (examined_end_ < end) {
    const Frame first = examined_end_;
    examined_end_ = std::min(first + kStretchFrames, end);
    if (first >= recent_end_) {
      recent_ = {recent_[1], {}};
      recent_end_ = first + FramesIn(kEnvelopeMs, rate_hz_);
    }
    const Extremes now = ExtremesOf(unwrapped.samples.Span(first, examined_end_));
    recent_[1] = recent_[1].With(now);
    const Extremes lately = recent_[0].With(recent_[1]);
    if (lately.highest - lately.lowest < kQuietShare * unwrapped.recent_peak) continue;
    for (std::size_t side = 0; side < 2; ++side) {
      const float ceiling = lately.Towards(SignOfSide(side));
      if (thresholds[side] == 0 &&
          now.Towards(SignOfSide(side)) >= ceiling - kMostRipple * std::abs(ceiling)) {
        Examine(traces[side], side, first, examined_end_, lately);
      }
    }
  }
  const float earned = kWeighingsPerSecond * static_cast<float>(step.end - step.new_begin) /
                       static_cast<float>(rate_hz_);
  for (std::size_t side = 0; side < 2; ++side) {
    spent_weighings_[side] = std::max(spent_weighings_[side] - earned, 0.0F);
    if (thresholds[side] > 0) {
      levels_[side] = {};
      MarkBeyond(traces[side], side, step.new_begin, thresholds[side]);
    } else {
      MarkLevels(traces[side], side, step.audio_end);
    }
  }
}

// Notes the tops that end in [begin, end) and are the highest lately.
void PlateauStage::Examine(const Trace& trace, std::size_t side, Frame begin, Frame end,
                           const Extremes& lately) {
  const float ceiling = lately.Towards(trace.sign());
  const float range = lately.highest - lately.lowest;
  for (FlatLevel& level : levels_[side]) {
    if (!level.IsProven() && ceiling > level.top()) level = {};
    if (level.IsProven() && ceiling >= level.bottom() && ceiling <= level.top()) return;
  }
  // A run at zero is a pause or a dropout.
  if (ceiling == 0 || !std::isnormal(range)) return;
  const float height = std::abs(ceiling);
  const float least =
      ceiling - std::clamp(kDitherRange, kLeastRipple * height, kMostRipple * height);
  for (Frame last = begin; (last = trace.NextReaching(last, end, least)) < end; ++last) {
    if (trace[last + 1] >= least) continue;
    Frame first = last;
    while (first > trace.begin() && trace[first - 1] >= least) --first;
    if (const std::optional<Top> top = DitheredTop(trace, first, last + 1, range)) {
      Note(trace, side, *top);
      continue;
    }
    for (Frame frame = first; (frame = trace.NextReaching(frame, last + 1, ceiling)) <= last;
         ++frame) {
      const Frame top_begin = frame;
      while (frame < last && trace[frame + 1] == ceiling) ++frame;
      if (trace[top_begin] == ceiling)
        Note(trace, side, {top_begin, frame + 1, ceiling, ceiling, range});
    }
  }
}

void PlateauStage::Note(const Trace& trace, std::size_t side, const Top& top) {
  std::array<FlatLevel, 3>& levels = levels_[side];
  auto level = std::ranges::find_if(levels, [&](const FlatLevel& known) {
    return known.bottom() <= top.highest && top.lowest <= known.top();
  });
  if (level == levels.end()) {
    MarkLevels(trace, side, top.begin);
    const auto highest = std::ranges::max_element(levels, {}, [](const FlatLevel& known) {
      return known.IsKnown() ? known.level() : std::numeric_limits<float>::lowest();
    });
    level = std::ranges::min_element(levels, {}, [&](const FlatLevel& known) {
      return std::tuple(known.IsKnown(), &known == &*highest, known.log_odds());
    });
    *level = FlatLevel(top);
    marked_ends_[side][level - levels.begin()] = -1;
  }
  FlatLevel* const mirror = MirrorOf(*level, side);
  const float most_weighings = (level->IsLongest(top) ? 2.0F : 1.0F) * kMostSavedWeighings;
  if (level->Count(top, mirror != nullptr) && spent_weighings_[side] < most_weighings) {
    spent_weighings_[side] += 1;
    level->Weigh(trace, top, mirror, rate_hz_);
  }
  if (mirror != nullptr) {
    mirror->Adopt(*level);
    level->Adopt(*mirror);
  }
}

FlatLevel* PlateauStage::MirrorOf(const FlatLevel& level, std::size_t side) {
  std::array<FlatLevel, 3>& others = levels_[1 - side];
  const auto found =
      std::ranges::find_if(others, [&](const FlatLevel& other) { return other.Mirrors(level); });
  return found != others.end() ? &*found : nullptr;
}

void PlateauStage::MarkLevels(const Trace& trace, std::size_t side, Frame end) {
  for (std::size_t index = 0; index < levels_[side].size(); ++index) {
    FlatLevel& level = levels_[side][index];
    if (!level.IsProven()) continue;
    const float bottom = level.bottom();
    const float top = level.top();
    Frame& frame = marked_ends_[side][index];
    if (frame < 0) {
      // Back from the last top on it, to the last sample above it.
      for (frame = std::min(examined_end_, end); frame > trace.begin(); --frame) {
        if (trace[frame - 1] >= bottom && trace[frame - 1] <= top) break;
      }
      while (frame > trace.begin() && trace[frame - 1] <= top) --frame;
    }
    for (frame = std::max(frame, trace.begin());
         (frame = trace.NextReaching(frame, end, bottom)) < end;) {
      const Frame begin = frame;
      while (frame < end && trace[frame] >= bottom && trace[frame] <= top) ++frame;
      // A lone sample beside a higher one is only passing through.
      const bool is_passed = trace[frame] > top;
      const bool is_lone = frame - begin <= 1 && (is_passed || trace[begin - 1] > top);
      if (!is_lone) MarkRun(side, begin, frame, level.level());
      if (is_passed) {
        level = {};
        break;
      }
    }
  }
}

void PlateauStage::MarkBeyond(const Trace& trace, std::size_t side, Frame begin, float threshold) {
  const Frame end = trace.end();
  for (Frame frame = begin; (frame = trace.NextReaching(frame, end, threshold)) < end; ++frame) {
    MarkRun(side, frame, frame + 1, threshold);
  }
}

void PlateauStage::MarkRun(std::size_t side, Frame begin, Frame end, float level) {
  plateaus_.marks.Set(begin, end, ClippedMark(SignOfSide(side)));
  plateaus_.revised_begin = std::min(plateaus_.revised_begin, begin);
  plateaus_.levels[side] = SignOfSide(side) * level;
  plateaus_.level_tops[side] = (1 + kMostRipple) * std::abs(level);
}

void PlateauStage::Expect(const FlatLevels& levels) {
  for (std::size_t side = 0; side < 2; ++side) {
    std::ranges::copy_if(levels[side], levels_[side].begin(), &FlatLevel::IsProven);
  }
}

}  // namespace fsedeclip
