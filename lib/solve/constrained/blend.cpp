// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/blend.h"

#include <algorithm>

namespace fsedeclip {

Influence FindInfluence(const BlockJob& job, std::span<const LostRun> runs, float weight,
                        const Channel& channel, const Weights& weights) {
  Influence influence;
  float total_blend = kLeastBlend;
  for (const LostRun& run : runs) {
    for (std::size_t i = run.begin; i < run.end; ++i) {
      const float blend = job.shape->blend[i];
      const Frame frame = job.begin + static_cast<Frame>(i);
      const Outcome outcome = channel.solution.outcomes[frame];
      if (blend < kTrustedBlend || outcome == Outcome::kLeftAlone) continue;
      const float share =
          outcome == Outcome::kRebuilt ? weight * blend / (weights[frame] + weight * blend) : 1;
      influence.mean += blend * share;
      influence.most = std::max(influence.most, share);
      total_blend += blend;
    }
  }
  influence.mean /= total_blend;
  return influence;
}

void BlendRun(const BlockJob& job, const LostRun& run, const float* block, float weight,
              const Channel& channel, Weights& weights) {
  for (std::size_t i = run.begin; i < run.end; ++i) {
    const float blend = job.shape->blend[i];
    const Frame frame = job.begin + static_cast<Frame>(i);
    Outcome& outcome = channel.solution.outcomes[frame];
    if (blend < (outcome == Outcome::kProposed ? kTrustedBlend : kLeastBlend)) continue;
    float& estimate = channel.solution.estimate[frame];
    // One that is left alone may never have been blended; its estimate only serves the model.
    const bool left_alone = outcome == Outcome::kLeftAlone;
    weights[frame] = (IsNew(outcome) || left_alone ? 0 : weights[frame]) + weight * blend;
    estimate += (block[i] - estimate) * (left_alone ? blend : weight * blend / weights[frame]);
    estimate = Clamp(estimate, channel.marks[frame], channel.samples[frame]);

    if (IsNew(outcome)) outcome = Outcome::kDrafted;
    if (outcome == Outcome::kDrafted && blend >= kTrustedBlend) outcome = Outcome::kRebuilt;
  }
}

}  // namespace fsedeclip
