// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>

#include "core/channel.h"
#include "fsedeclip/declipper.h"
#include "learned/proposer.h"
#include "learned/rail.h"
#include "learned/resampler.h"

namespace fsedeclip {

// The network's proposal at the stream's own rate, and which samples it has a say in.
struct Advice {
  enum class Role : std::uint8_t {
    kNone,
    kAdvises,  // On a sample that the exact path marked.
    kOwns,     // The mark is the network's, and it may revise it.
  };

  explicit Advice(Frame kept_frames) : lost(kept_frames), roles(kept_frames) {}

  void Extend(Frame frames) {
    lost.ExtendWith(frames, 0);
    roles.ExtendWith(frames, Role::kNone);
  }
  void Reset() {
    lost.Reset();
    roles.Reset();
    advised_end = 0;
  }

  RingBuffer<float> lost;
  RingBuffer<Role> roles;
  Frame advised_end = 0;  // Every role from here on is kNone.
};

// Carries a proposal over to a channel. Constant once built.
class Marker {
 public:
  // With `marks_only`, no value of the network's reaches the channel.
  Marker(int rate_hz, bool marks_only);

  // The frames before this one can be given what the network says of the ticks before `end`.
  [[nodiscard]] Frame FrameEnd(Tick end) const { return up_.OutputEnd(end * kTickSamples); }

  // Marks the tops in [begin, end) that the network takes for cut, and corrects the samples around
  // them for what a filter has spread. A side that is 0 in `sides` gets no marks.
  void MarkTops(const Proposal& proposal, const Levels& sides, Frame begin, Frame end,
                Channel& channel, Advice& advice) const;
  // Only gives the solver a start on the samples that are marked already.
  void Advise(const Proposal& proposal, Frame begin, Frame end, Channel& channel,
              Advice& advice) const;

 private:
  [[nodiscard]] Tick TickOf(Frame frame) const { return frame * 1000 / rate_hz_; }
  [[nodiscard]] float OddsAt(const Proposal& proposal, Frame frame) const;
  [[nodiscard]] float SideOfRun(const Proposal& proposal, const Advice& advice, Frame frame,
                                Frame end) const;
  void MarkPiece(const Proposal& proposal, const Levels& sides, const Rails& rails, Frame begin,
                 Frame end, Channel& channel, Advice& advice) const;
  void Propose(Frame begin, Frame end, Channel& channel, Advice& advice) const;

  int rate_hz_;
  double samples_per_frame_;
  bool marks_only_;
  Resampler up_;
};

}  // namespace fsedeclip
