// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/solve_stage.h"

#include <algorithm>

namespace fsedeclip {
namespace {

// The solver stays near its start. A shorter run is too fine for the networks' rate.
constexpr double kShortestProposedMs = 0.2;

}  // namespace

SolveStage::SolveStage(int rate_hz, Frame kept_frames)
    : rate_hz_(rate_hz), solution_(kept_frames), marks_(kept_frames) {}

void SolveStage::Prepare(const Waveform& waveform, const Damage& damage, const NetOutput* net,
                         const Step& step) {
  const Frame frames = step.end - step.new_begin;
  solution_.estimate.Extend(frames);
  solution_.outcomes.Extend(frames);
  marks_.Extend(frames);
  // All is new where the waveform is.
  std::ranges::copy(waveform.samples.Span(waveform.revised_begin, step.end),
                    solution_.estimate.At(waveform.revised_begin));
  std::ranges::fill(solution_.outcomes.Span(waveform.revised_begin, step.end), Outcome::kOpen);

  Reopen(waveform, damage, damage.revised_begin, step.end);
  if (net != nullptr) {
    Propose(waveform, damage, *net, std::min(damage.revised_begin, net->revised_begin));
  }
}

void SolveStage::LeaveLongRunsAlone(const Step& step) {
  const Frame longest_frames = FramesIn(kLongestRunMs, rate_hz_);
  marks_.ForEachRun(step.due_begin, step.end, [&](Frame begin, Frame end) {
    if (!IsLost(marks_[begin])) return;
    const Outcome before =
        marks_[begin - 1] == marks_[begin] ? solution_.outcomes[begin - 1] : Outcome::kOpen;
    if (before == Outcome::kRebuilt && solution_.outcomes[end - 1] == Outcome::kRebuilt) return;
    const bool due_without_an_end = begin < step.due_end && end == step.end;
    if (before == Outcome::kLeftAlone || due_without_an_end || end - begin > longest_frames) {
      std::ranges::fill(solution_.outcomes.Span(begin, end), Outcome::kLeftAlone);
    }
  });
}

void SolveStage::Reopen(const Waveform& waveform, const Damage& damage, Frame begin, Frame end) {
  const auto follow_marks = [&](Frame run_begin, Frame run_end) {
    for (Frame frame = run_begin; frame < run_end; ++frame) {
      const Mark mark = damage.marks[frame];
      float& estimate = solution_.estimate[frame];
      if (mark != marks_[frame] || !IsLost(mark)) {
        marks_.Set(frame, mark);
        solution_.outcomes[frame] = Outcome::kOpen;
        estimate = waveform.samples[frame];
      }
      if (mark == Mark::kCorrected) estimate += damage.corrections[frame].likeliest;
      estimate = Clamp(estimate, mark, waveform.samples[frame]);
    }
  };
  marks_.ForEachRun(begin, end, follow_marks);
  damage.marks.ForEachRun(begin, end, follow_marks);
}

void SolveStage::Propose(const Waveform& waveform, const Damage& damage, const NetOutput& net,
                         Frame begin) {
  const Frame end = std::min(net.correction_end, damage.guided_end);
  damage.marks.ForEachRun(begin, end, [&](Frame run_begin, Frame run_end) {
    const Mark mark = damage.marks[run_begin];
    const Frame frames = run_end - run_begin;
    if (!IsClipped(mark) || frames < FramesIn(kShortestProposedMs, rate_hz_)) return;
    for (Frame frame = run_begin; frame < run_end; ++frame) {
      Outcome& outcome = solution_.outcomes[frame];
      const float lost = net.correction[frame];
      if (lost == 0 || (outcome != Outcome::kOpen && outcome != Outcome::kProposed)) continue;
      solution_.estimate[frame] =
          Clamp(waveform.samples[frame] + lost, mark, waveform.samples[frame]);
      outcome = Outcome::kProposed;
      solution_.trust.proposed_end = std::max(solution_.trust.proposed_end, frame + 1);
    }
  });
}

}  // namespace fsedeclip
