// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/block_job.h"

#include <algorithm>
#include <numeric>

namespace fsedeclip {
namespace {

// This much on the far side of a stream's ends is solved for too, so that the model sees no jump.
constexpr double kEdgeMs = 1;
// Runs that went out longer ago than this keep the estimates of the blocks before.
constexpr double kReviseMs = 15;
// A block whose lost samples all lie this far out on its window is left to its neighbours.
constexpr float kLeastUsefulBlend = 0.02F;

// The share of the window's energy on the frames in [first, last).
double ShareOf(const BlockJob& job, Frame first, Frame last) {
  const float* const blend = job.shape->blend.data();
  const Frame from = std::clamp(first, job.begin, job.end()) - job.begin;
  const Frame to = std::clamp(last, job.begin, job.end()) - job.begin;
  return std::reduce(blend + from, blend + std::max(from, to)) / job.shape->window_energy;
}

}  // namespace

bool BlockJob::IsNeeded(const Channel& channel) const {
  const float* const blend = shape->blend.data();
  bool needed = false;
  channel.marks.ForEachRun(std::max(begin, open_begin), end(), [&](Frame run_begin, Frame run_end) {
    if (!IsLost(channel.marks[run_begin])) return;
    if (channel.solution.outcomes[run_begin] == Outcome::kLeftAlone) return;
    for (Frame frame = run_begin; frame < run_end && !needed; ++frame) {
      needed = blend[frame - begin] >= kLeastUsefulBlend;
    }
  });
  return needed;
}

double BlockJob::LostShare(const Channel& channel) const {
  const Frame edge_frames = FramesIn(kEdgeMs, rate_hz);
  double share =
      ShareOf(*this, -edge_frames, 0) + ShareOf(*this, audio_end, audio_end + edge_frames);
  channel.marks.ForEachRun(begin, std::min(end(), audio_end), [&](Frame run_begin, Frame run_end) {
    if (IsLost(channel.marks[run_begin])) share += ShareOf(*this, run_begin, run_end);
  });
  return share;
}

double BlockJob::AudioShare() const {
  return begin >= 0 && end() <= audio_end ? 1 : ShareOf(*this, 0, audio_end);
}

void BlockJob::FindRuns(const Channel& channel, std::vector<LostRun>& runs) const {
  const Frame edge_frames = FramesIn(kEdgeMs, rate_hz);
  const Frame revise_frames = FramesIn(kReviseMs, rate_hz);
  const auto add_run = [&](Frame run_begin, Frame run_end, float side) {
    const Frame first = std::clamp(run_begin, begin, end());
    const Frame last = std::clamp(run_end, begin, end());
    if (first == last) return;
    if (run_end < open_begin - revise_frames && !IsNew(channel.solution.outcomes[first])) return;
    runs.push_back(
        {static_cast<std::size_t>(first - begin), static_cast<std::size_t>(last - begin), side});
  };

  runs.clear();
  add_run(-edge_frames, 0, 0);
  channel.marks.ForEachRun(std::max<Frame>(begin, 0), std::min(end(), audio_end),
                           [&](Frame run_begin, Frame run_end) {
                             const Mark mark = channel.marks[run_begin];
                             if (IsLost(mark)) add_run(run_begin, run_end, SignOf(mark));
                           });
  add_run(audio_end, audio_end + edge_frames, 0);
}

}  // namespace fsedeclip
