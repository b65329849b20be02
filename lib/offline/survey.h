// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine.h"

namespace fsedeclip {

// What detection has learnt of a recording, to be handed to the engine that repairs it.
class Survey {
 public:
  Survey() = default;
  // Listens, without repairing, until a little after it has found clipping.
  Survey(EngineConfig config, std::span<const double> interleaved);

  // Takes over the flat levels of the audio before, on the sides where it has found none. Such a
  // level holds until a sample passes it, however long ago it was proven.
  void Inherit(const Survey& earlier);
  void HandTo(Engine& engine) const;

 private:
  struct Findings {
    PlateauStage::FlatLevels flat_levels;
    std::optional<DamageFinder> rough_clipping;
  };

  // Returns whether anything has been proven.
  bool Note(std::span<const ChannelStages> channels);

  std::vector<Findings> channels_;
};

}  // namespace fsedeclip
