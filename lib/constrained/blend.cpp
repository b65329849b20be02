// SPDX-License-Identifier: LGPL-2.1-or-later
#include "constrained/blend.h"

#include <algorithm>

namespace fsedeclip {

Influence FindInfluence(const BlockJob& job, std::span<const LostRun> runs, float say,
                        const Channel& channel, const Says& says) {
  Influence influence;
  float total_blend = kLeastBlend;
  for (const LostRun& run : runs) {
    for (std::size_t i = run.begin; i < run.end; ++i) {
      const float blend = job.shape->blend[i];
      const Frame frame = job.begin + static_cast<Frame>(i);
      const Outcome outcome = channel.outcomes[frame];
      if (blend < kTrustedBlend || outcome == Outcome::kLeftAlone) continue;
      const float share =
          outcome == Outcome::kRebuilt ? say * blend / (says[frame] + say * blend) : 1;
      influence.mean += blend * share;
      influence.most = std::max(influence.most, share);
      total_blend += blend;
    }
  }
  influence.mean /= total_blend;
  return influence;
}

void BlendRun(const BlockJob& job, const LostRun& run, const float* block, float say,
              Channel& channel, Says& says) {
  for (std::size_t i = run.begin; i < run.end; ++i) {
    const float blend = job.shape->blend[i];
    const Frame frame = job.begin + static_cast<Frame>(i);
    Outcome& outcome = channel.outcomes[frame];
    if (blend < (outcome == Outcome::kProposed ? kTrustedBlend : kLeastBlend)) continue;
    float& estimate = channel.estimate[frame];
    // One that is left alone may never have had a say; its estimate only serves the model.
    const bool left_alone = outcome == Outcome::kLeftAlone;
    says[frame] = (IsNew(outcome) || left_alone ? 0 : says[frame]) + say * blend;
    estimate += (block[i] - estimate) * (left_alone ? blend : say * blend / says[frame]);
    if (job.max_peak > 0) estimate = std::clamp(estimate, -job.max_peak, job.max_peak);
    if (run.side * (estimate - channel.bounds[frame]) < 0) estimate = channel.bounds[frame];

    if (IsNew(outcome)) outcome = Outcome::kDrafted;
    if (outcome == Outcome::kDrafted && blend >= kTrustedBlend) outcome = Outcome::kRebuilt;
  }
}

}  // namespace fsedeclip
