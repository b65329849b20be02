// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "core/channel.h"
#include "core/step.h"
#include "core/thread_pool.h"
#include "fsedeclip/declipper.h"
#include "learned/blend.h"
#include "learned/listener.h"
#include "learned/marker.h"
#include "learned/proposer.h"
#include "learned/trial.h"
#include "learned/verdict.h"

namespace fsedeclip {

// Finds clipping that is not flat, and helps the solver with that and with heavy clipping:
//
//   cue -> network -> trial and verdict -> marks and a start for the solver -> blend
//
// It adds no delay, and only the constructor allocates.
class LearnedStage {
 public:
  // How far before Step::end it reads.
  static Frame HistoryFrames(int rate_hz);

  LearnedStage(const Config& config, const Timing& timing, int threads);

  // Between the exact detector and the repair method.
  void Propose(std::span<Channel> channels, const Step& step, const Controls& controls,
               ThreadPool& pool);
  // After the repair method.
  void Finish(std::span<Channel> channels, const Step& step, float max_peak);
  void Reset();

  // The heights of the tops that the last Propose() marked; 0 for a side on which it marked none.
  [[nodiscard]] Levels levels(std::size_t channel) const { return tracks_[channel].levels; }

 private:
  // What is known of one channel.
  struct Track {
    Track(int rate_hz, Frame open_frames);
    void Reset();

    Listener listener;
    CausalNet encoder;
    Proposal proposal;
    Verdict verdict;
    Advice advice;
    Blend::History history;
    Ticks wanted;  // From the network; the end may be yet to come.
    Tick heavy_end = 0;
    Tick decoded_end = 0;
    Frame judged_end = 0;  // In samples at the network's rate.
    bool may_judge = false;
    bool marking = false;
    Levels levels;
  };

  // For one thread.
  struct Scratch {
    Decoder decoder;
    Trial trial;
  };

  void Look(std::span<Channel> channels, const Step& step, const Controls& controls,
            ThreadPool& pool);
  bool NeedsNetwork(Track& track, const Channel& channel, const Step& step, Ticks fresh) const;
  void RunNetwork(Track& track, Channel& channel, const Step& step, Tick now,
                  const Controls& controls, Scratch& scratch) const;
  void Judge(Track& track, const Channel& channel, const Step& step, Tick now, float sensitivity,
             Trial& trial) const;

  int rate_hz_;
  bool marks_only_;
  Resampler down_;
  Marker marker_;
  Blend blend_;
  std::vector<Track> tracks_;
  std::deque<Scratch> scratch_;
  std::vector<std::size_t> busy_channels_;
};

}  // namespace fsedeclip
