// SPDX-License-Identifier: LGPL-2.1-or-later
#include "offline/survey.h"

#include <algorithm>

namespace fsedeclip {
namespace {

// After the first proof, in which the other side, the other channels and a low cut may follow.
constexpr double kFollowUpMs = 600;

bool HasProof(std::span<const FlatLevel> levels) {
  return std::ranges::any_of(levels, &FlatLevel::IsProven);
}

}  // namespace

Survey::Survey(EngineConfig config, std::span<const double> interleaved)
    : channels_(config.channels) {
  if (config.controls.threshold > 0 || config.controls.bypass) return;
  config.controls.bypass = true;
  config.threads = 1;
  Engine engine(config);
  const std::size_t hop_samples = engine.timing().hop_frames * channels_.size();
  std::vector<double> unused(hop_samples);
  Frame frames_left = FramesIn(kFollowUpMs, config.rate_hz);
  while (!interleaved.empty() && frames_left > 0) {
    const std::size_t frames =
        engine.Push(interleaved.first(std::min(hop_samples, interleaved.size())));
    interleaved = interleaved.subspan(frames * channels_.size());
    engine.Pull(std::span(unused));
    if (Note(engine.channels())) frames_left -= static_cast<Frame>(frames);
  }
}

bool Survey::Note(std::span<const ChannelStages> channels) {
  bool has_proof = false;
  for (std::size_t index = 0; index < channels.size(); ++index) {
    Findings& findings = channels_[index];
    for (std::size_t side = 0; side < 2; ++side) {
      const auto& levels = channels[index].plateau.levels()[side];
      if (HasProof(levels)) findings.flat_levels[side] = levels;
      has_proof |= HasProof(findings.flat_levels[side]);
    }
    const DamageFinder& finder = channels[index].damage.finder();
    if (finder.certainty() == 1) findings.rough_clipping = finder;
    has_proof |= findings.rough_clipping.has_value();
  }
  return has_proof;
}

void Survey::Inherit(const Survey& earlier) {
  for (std::size_t index = 0; index < earlier.channels_.size(); ++index) {
    for (std::size_t side = 0; side < 2; ++side) {
      auto& levels = channels_[index].flat_levels[side];
      if (!HasProof(levels)) levels = earlier.channels_[index].flat_levels[side];
    }
  }
}

void Survey::HandTo(Engine& engine) const {
  for (std::size_t index = 0; index < channels_.size(); ++index) {
    ChannelStages& channel = engine.channels()[index];
    channel.plateau.Expect(channels_[index].flat_levels);
    if (const auto& finder = channels_[index].rough_clipping) channel.damage.Expect(*finder);
  }
}

}  // namespace fsedeclip
