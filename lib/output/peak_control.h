// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>
#include <vector>

#include "config.h"
#include "core/step.h"
#include "input/input.h"
#include "output/fader.h"
#include "output/limiter.h"
#include "repair/repair.h"

namespace fsedeclip {

// The records that the output reads of one channel.
struct RepairedChannel {
  [[nodiscard]] float Value(Frame frame) const {
    return repair.IsRepaired(frame) ? static_cast<float>(repair.values[frame])
                                    : input.samples[frame];
  }

  const Input& input;
  const Repair& repair;
};

// Finds the one gain for all channels that keeps restored peaks under the ceiling.
//
// A steady limiter does that without distortion, but under dense clipping it turns everything down.
// A quick one gives the level back between peaks. The gain moves from the first to the second as
// far as the first would make the audio quieter than it came. A release that the user has
// set is kept to, and then there is no quick limiter. Only the constructor allocates.
class PeakControl {
 public:
  PeakControl(const EngineConfig& config, Frame lookahead_frames, Frame kept_frames);

  // Takes in the due frames, once they are repaired. `fader` is the gain that comes before.
  void Accept(std::span<const RepairedChannel> channels, const Step& step, const Fader& fader);

  // The frames before this one have their gain.
  [[nodiscard]] Frame ready_end() const { return gains_.end() - lookahead_frames_; }
  [[nodiscard]] float Gain(Frame frame) const { return gains_[frame + lookahead_frames_]; }
  // The gain is 1 from this frame on.
  [[nodiscard]] Frame limited_end() const { return limited_end_; }

 private:
  // The part of a repaired half-wave that lies above the ceiling. All of it gets the gain that its
  // peak needs, because a gain that followed the waveform would flatten it again.
  struct Lobe {
    Frame end = 0;
    float sign = 0;
    float peak = 0;
    float input_level = 0;
  };

  static Lobe LobeFrom(const RepairedChannel& channel, Frame begin, Frame end, float fader_gain);
  bool MakeRoom(Frame frame, float peak, float input_level, float fader_gain);
  bool MakeRoomForRepairs(const RepairedChannel& channel, Lobe& lobe, Frame begin, const Step& step,
                          const Fader& fader);
  void Blend(std::span<const RepairedChannel> channels, Frame begin, Frame end, const Fader& fader);

  Frame kept_frames_;
  Frame lookahead_frames_;
  Frame quick_lookahead_frames_;
  double forgetting_;
  bool keeps_loudness_;
  Limiter steady_;
  Limiter quick_;
  std::vector<Lobe> lobes_;  // The latest of each channel.
  // Each gain lies its limiter's look-ahead after the frame that it is for.
  RingBuffer<float> gains_;
  RingBuffer<float> quick_gains_;
  double input_energy_ = 0;
  double steady_energy_ = 0;
  Frame limited_end_ = 0;
};

}  // namespace fsedeclip
