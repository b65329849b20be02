// SPDX-License-Identifier: LGPL-2.1-or-later
#include "low_cut/low_cut_stage.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// Audio that starts abruptly would ring in the ladder for a long time.
constexpr double kFadeInMs = 50;
constexpr int kGlideCells = 40;
// A filter that is taken up also covers the audio that found it, as far as the networks hold that.
constexpr double kRedoneMs = 56;

}  // namespace

LowCutStage::LowCutStage(int rate_hz, Frame kept_frames)
    : rate_hz_(rate_hz), waveform_(rate_hz, kept_frames), ladder_(rate_hz) {}

void LowCutStage::Run(const Unwrapped& unwrapped, const Step& step, const Rungs& low_cut,
                      bool is_wanted) {
  Waveform& out = waveform_;
  out.samples.Extend(step.end - step.new_begin);
  // Peaks wrap in the last stage of a chain, so there is no low cut after them to keep.
  out.revised_begin = std::min(std::max(unwrapped.revised_begin, out.undone_end), step.new_begin);
  std::ranges::copy(unwrapped.samples.Span(out.revised_begin, step.end),
                    out.samples.At(out.revised_begin));
  out.newest = unwrapped.newest;
  const bool is_taken_up = low_cut != Rungs{} && weights_ == Rungs{};
  if (low_cut != target_) {
    target_ = low_cut;
    glide_cells_ = kGlideCells;
  }
  const bool undoes = target_ != Rungs{} || weights_ != Rungs{};
  if (!is_wanted && !undoes) return;

  if (out.ladder_end != step.new_begin) WarmUp(unwrapped, step);
  Frame begin = step.new_begin;
  if (is_taken_up) {
    const Frame earliest = std::max({step.due_begin, step.end - FramesIn(kRedoneMs, rate_hz_),
                                     out.ladder_begin, out.undone_end});
    if (const Frame cell = earliest / out.cell_frames + 1; cell * out.cell_frames < begin) {
      ladder_.StartFrom(out.cells[cell].outputs);
      begin = cell * out.cell_frames;
      out.revised_begin = std::min(out.revised_begin, begin);
    }
  }
  Ladder ladder = ladder_;  // A local copy stays in registers.
  for (Frame frame = begin; frame < step.end;) {
    const Frame cell = frame / out.cell_frames;
    if (frame == cell * out.cell_frames) {
      Glide();
      out.cells[cell] = {weights_, ladder.outputs()};
    }
    const Rungs weights = weights_;
    const Frame end = std::min((cell + 1) * out.cell_frames, step.end);
    for (; frame < end && !undoes; ++frame) ladder.Push(unwrapped.samples[frame]);
    for (; frame < end; ++frame)
      out.samples[frame] = static_cast<float>(ladder.Undo(unwrapped.samples[frame], weights));
  }
  ladder_ = ladder;
  out.ladder_end = step.end;
  if (!undoes) return;
  if (out.undone_end < step.history_begin) out.undone_begin = begin;
  out.undone_end = step.end;
  out.newest = ExtremesOf(out.samples.Span(step.new_begin, step.end));
}

void LowCutStage::WarmUp(const Unwrapped& unwrapped, const Step& step) {
  const Frame begin = std::max<Frame>(step.history_begin, 0);
  const Frame fade_frames = begin > 0 ? FramesIn(kFadeInMs, rate_hz_) : 0;
  ladder_.StartFrom({});
  for (Frame frame = begin; frame < step.new_begin; ++frame) {
    if (frame % waveform_.cell_frames == 0 && frame >= waveform_.undone_end) {
      waveform_.cells[frame / waveform_.cell_frames] = {{}, ladder_.outputs()};
    }
    const double risen = frame - begin < fade_frames
                             ? static_cast<double>(frame - begin) / static_cast<double>(fade_frames)
                             : 1;
    ladder_.Push(risen * risen * (3 - 2 * risen) * unwrapped.samples[frame]);
  }
  waveform_.ladder_begin = std::max(begin + fade_frames, waveform_.undone_end);
}

void LowCutStage::Glide() {
  if (glide_cells_ == 0) return;
  for (std::size_t rung = 0; rung < kRungs; ++rung) {
    weights_[rung] = std::lerp(weights_[rung], target_[rung], 1.0 / glide_cells_);
  }
  --glide_cells_;
}

}  // namespace fsedeclip
