// SPDX-License-Identifier: LGPL-2.1-or-later
#include "solve/constrained/channel_relations.h"

#include <algorithm>

namespace fsedeclip {
namespace {

// Enough for every block of a recorder with four tracks to try them all.
constexpr std::size_t kCandidatesPerBlock = 3;

// The others in the order +1, -1, +2, -2 and so on: related tracks are mostly close together.
std::size_t NthOther(std::size_t channel, std::size_t turn, std::size_t channels) {
  const std::size_t distance = turn / 2 + 1;
  return (turn % 2 == 0 ? channel + distance : channel + channels - distance) % channels;
}

}  // namespace

ChannelRelations::ChannelRelations(int channels, Frame kept_frames)
    : kept_frames_(kept_frames),
      views_(channels),
      frozen_(channels, std::vector<float>(static_cast<std::size_t>(kept_frames))),
      searches_(channels) {
  Reset();
}

void ChannelRelations::Reset() {
  for (std::size_t index = 0; index < searches_.size(); ++index) searches_[index] = {index, 0};
}

void ChannelRelations::Freeze(std::span<const Channel> channels,
                              std::span<const std::size_t> changing, const Step& step) {
  const Frame first_frame = step.end - kept_frames_;
  for (std::size_t index = 0; index < channels.size(); ++index) {
    views_[index] = {.channel = &channels[index],
                     .estimate = channels[index].solution.estimate.At(first_frame),
                     .first_frame = first_frame,
                     .end_frame = step.end};
  }
  for (const std::size_t index : changing) {
    std::copy_n(views_[index].estimate, kept_frames_, frozen_[index].begin());
    views_[index].estimate = frozen_[index].data();
  }
}

std::optional<Partner> ChannelRelations::Find(std::size_t channel, const BlockJob& job,
                                              std::span<const std::size_t> originals,
                                              PartnerFinder& finder) {
  Search& search = searches_[channel];
  const std::size_t last_partner = search.partner;
  std::optional<bool> audible;
  std::optional<Partner> best;
  double best_worth = 0;
  const auto consider = [&](std::size_t other) {
    if (originals[other] == channel) return;
    if (!audible) audible = finder.SetBlock(*job.shape, job.begin, views_[channel]);
    Partner candidate = views_[originals[other]];
    const auto match = *audible ? finder.Compare(candidate) : std::nullopt;
    if (!match) return;
    // What a partner has lost too, it cannot tell.
    const double shared =
        job.LostShare(*candidate.channel) / job.LostShare(*views_[channel].channel);
    const double worth = match->likeness / (1 + 2 * shared);
    if (!(worth > best_worth)) return;
    best_worth = worth;
    candidate.delay_frames = match->delay_frames;
    candidate.is_matched = true;
    best = candidate;
    search.partner = other;
  };

  consider(last_partner);
  const std::size_t others = views_.size() - 1;
  for (std::size_t tried = 0; tried < std::min(kCandidatesPerBlock, others); ++tried) {
    const std::size_t other = NthOther(channel, search.turn, views_.size());
    search.turn = (search.turn + 1) % others;
    if (other != last_partner) consider(other);
  }
  if (best || originals[last_partner] == channel) return best;
  return views_[originals[last_partner]];
}

}  // namespace fsedeclip
