// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/verdict.h"

#include <algorithm>
#include <cmath>

namespace fsedeclip {
namespace {

// A top's vote is its log-odds less this, and more or less as the solver agrees. Clean audio seldom
// gets such odds, whereas over half of all clipped tops do.
constexpr float kVotingOdds = 2;
constexpr float kEvenRise =
    0.1F;  // Of the height. A top that rises twice as far gets the whole weight.
constexpr float kRiseWeight = 1.1F;
// In such weights. Peaks that were rebuilt before still fool the network, but sink in the trial.
constexpr float kMostSinking = 3;
constexpr float kAgreementWeight = 0.7F;
constexpr float kEvenAgreement = 0.1F;
constexpr float kFlatVote = -2;
// Heavy clipping makes some square tops too, but a synthesiser makes little else.
constexpr float kMostSquareShare = 0.85F;
constexpr float kSquareShareRate = 0.1F;  // For each top.
constexpr float kQuietShare = 0.3F;       // Of the recent peak. Lower tops have no vote.
// A held note repeats one top many times, so no more count in one look.
constexpr float kMostVoters = 4;

// For the default sensitivity; it doubles or halves at the ends.
constexpr float kProof = 14;
constexpr float kMostEvidence = 3;      // In proofs. Outlasts a pause in speech.
constexpr float kLeakPerTick = 0.003F;  // Clean audio gets a few votes too.
constexpr float kOutgrown =
    1.5F;  // A peak this far above the tops shows that the clipping has stopped.

constexpr float kCueOdds = -0.5F;
constexpr float kProvenCueOdds = -2.5F;
constexpr float kHopefulEvidence = 2;
// Together these hold the network to an eightieth of the time on clean audio, whatever the cue
// says.
constexpr float kDoubtPerTick = 0.008F;
constexpr float kRecoveryPerTick = 0.0001F;

// A side with less than this share of the other's votes is left alone.
constexpr float kLeastSideShare = 0.1F;
constexpr float kSideMemory = 0.95F;  // For each vote.

constexpr Tick kFlatTicks = 2000;
constexpr int kFlatTopsForARest = 6;
constexpr Tick kShortestRestTicks = 1000;
constexpr Tick kLongestRestTicks = 32000;
constexpr float kAboveFlat = 1.02F;

std::size_t SideOf(const Suspect& suspect) { return suspect.height < 0 ? 1 : 0; }

float VoteOf(const Suspect& suspect) {
  if (!suspect.tried) return suspect.odds - kVotingOdds;
  return suspect.odds - kVotingOdds +
         kRiseWeight * std::clamp(suspect.rise / kEvenRise - 1, -kMostSinking, 1.0F) +
         kAgreementWeight * (suspect.agreement - kEvenAgreement);
}

}  // namespace

void Verdict::Pass(Tick now, float peak) {
  const auto ticks = static_cast<float>(now - now_);
  now_ = now;
  doubt_ = std::max(doubt_ - kRecoveryPerTick * ticks, 0.0F);
  evidence_ = std::max(evidence_ - kLeakPerTick * ticks, 0.0F);
  if (proven_ && peak > kOutgrown * highest_) evidence_ = 0;
  if (evidence_ == 0) {
    proven_ = false;
    highest_ = 0;
    side_votes_ = {};
  }
  if (peak > kAboveFlat * flat_height_) rest_end_ = rest_ticks_ = 0;
}

Levels Verdict::levels() const {
  const auto height = [this](std::size_t side) {
    return side_votes_[side] > kLeastSideShare * side_votes_[1 - side] ? heights_[side] : 0;
  };
  return {height(0), height(1)};
}

float Verdict::CueBar() const {
  if (proven_) return kProvenCueOdds;
  return evidence_ >= kHopefulEvidence ? kCueOdds : kCueOdds + doubt_;
}

// Under a flat rail, a top that does not touch it is clean, however it looks.
bool Verdict::HasAVote(const Suspect& suspect) const {
  if (suspect.odds < kVotingOdds || suspect.flatness == Flatness::kWholly) return false;
  return suspect.flatness == Flatness::kPartly || now_ >= flat_end_[SideOf(suspect)];
}

bool Verdict::NeedsTrial(std::span<const Suspect> suspects) const {
  if (proven_ && evidence_ >= kProof) return false;
  return std::ranges::any_of(suspects,
                             [this](const Suspect& suspect) { return HasAVote(suspect); });
}

void Verdict::NoteFlat(const Suspect& suspect) {
  flat_end_[SideOf(suspect)] = now_ + kFlatTicks;
  flat_height_ = std::max(flat_tops_ > 0 ? flat_height_ : 0, suspect.flat_height);
  if (++flat_tops_ < kFlatTopsForARest || evidence_ > 0 || IsResting()) return;
  flat_tops_ = 0;
  rest_ticks_ = std::clamp(2 * rest_ticks_, kShortestRestTicks, kLongestRestTicks);
  rest_end_ = now_ + rest_ticks_;
}

void Verdict::Weigh(std::span<const Suspect> suspects, Tick ticks, float recent_peak,
                    float sensitivity) {
  float votes = 0;
  float voters = 0;
  for (const Suspect& suspect : suspects) {
    if (suspect.flatness == Flatness::kWholly) {
      NoteFlat(suspect);
      votes += kFlatVote;
      ++voters;
    } else if (HasAVote(suspect) && std::abs(suspect.height) > kQuietShare * recent_peak) {
      square_share_ += kSquareShareRate * ((suspect.square ? 1.0F : 0.0F) - square_share_);
      if (!proven_ && square_share_ > kMostSquareShare) continue;
      const float vote = VoteOf(suspect);
      votes += vote;
      ++voters;
      if (vote <= 0) continue;
      for (float& side_votes : side_votes_) side_votes *= kSideMemory;
      side_votes_[SideOf(suspect)] += vote;
      heights_[SideOf(suspect)] = suspect.height;
      highest_ = std::max(highest_, std::abs(suspect.height));
      flat_tops_ = 0;
    }
  }
  const float proof = kProof * std::exp2(1 - 2 * sensitivity);
  evidence_ = std::clamp(evidence_ + votes / std::max(voters / kMostVoters, 1.0F), 0.0F,
                         kMostEvidence * proof);
  proven_ = evidence_ >= proof || (proven_ && evidence_ > 0);
  if (votes <= 0 && !proven_) doubt_ += kDoubtPerTick * static_cast<float>(ticks);
}

}  // namespace fsedeclip
