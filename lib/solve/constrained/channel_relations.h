// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/step.h"
#include "solve/constrained/block_job.h"
#include "solve/constrained/partner_finder.h"
#include "solve/solution.h"

namespace fsedeclip {

// Keeps track of which channels can help to repair which. A block tries its channel's last partner
// and a few others in turn, so the work is linear in the channels. Only the constructor allocates.
class ChannelRelations {
 public:
  // Blocks and their partners lie within the newest `kept_frames`.
  ChannelRelations(int channels, Frame kept_frames);

  // Forgets what earlier streams have shown.
  void Reset();

  // Copies the estimates of the channels that are about to change, so that what the others read
  // does not depend on the order of the jobs.
  void Freeze(std::span<const Channel> channels, std::span<const std::size_t> changing,
              const Step& step);

  // The most helpful partner for a block of a channel, if there is one. Channels with the same
  // `originals` are identical, and no help. Calls for different channels may overlap.
  std::optional<Partner> Find(std::size_t channel, const BlockJob& job,
                              std::span<const std::size_t> originals, PartnerFinder& finder);

 private:
  struct Search {
    std::size_t partner = 0;  // The channel itself until there is one.
    std::size_t turn = 0;
  };

  Frame kept_frames_;
  std::vector<Partner> views_;
  std::vector<std::vector<float>> frozen_;
  std::vector<Search> searches_;
};

}  // namespace fsedeclip
