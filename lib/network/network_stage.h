// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/marks.h"
#include "core/step.h"
#include "low_cut/waveform.h"
#include "network/declip_net.h"
#include "network/net_rate.h"
#include "unwrap/unwrapped.h"

namespace fsedeclip {

// Runs the networks on one channel, and writes its NetOutput. Most audio never reaches the larger
// network: only what is near the recent peak is heard at all, and a tiny gate network says whether
// that looks clipped. The ceiling stage can wake it too. It adds no delay, and only the constructor
// allocates.
class NetworkStage {
 public:
  // How far before Step::end it reads.
  static constexpr double kHistoryMs = NetInput::kKeptTicks + 8;

  // What the later stages want of the network.
  struct Demand {
    enum class Search : std::uint8_t {
      kNone,
      kRoutine,  // Nothing suggests rough clipping, so the search keeps to a budget.
      kSuspected,
      kProven,
    };

    Search search = Search::kRoutine;
    bool helps_solver = true;  // With heavy flat clipping.
    bool is_on_level = false;  // The audio touches a level that is known, so the gate is not asked.
    bool is_clear = false;     // It stays well under the levels, so only plain clipping counts.
    float top_odds = 0;        // That the ceiling stage gives its newest tops.
  };

  NetworkStage(const NetRate& rate, Frame kept_frames);

  // The cheap part of a step. Returns whether Run() has to follow.
  bool Listen(const Unwrapped& unwrapped, const Waveform& waveform, const Marks& plateaus,
              const Step& step, Demand demand);
  void Run(const Waveform& waveform, const Step& step);

  [[nodiscard]] const NetOutput& output() const { return output_; }

 private:
  void EarnBudget(float ticks, const Unwrapped& unwrapped, bool has_plateaus);
  void Want(Tick begin, Tick end);
  void AskGate(const Waveform& waveform, Tick begin, float bar_odds);

  const NetRate* rate_;
  NetInput input_;
  LayerChain gate_;
  DeclipNet net_;
  NetOutput output_;

  Tick now_ = 0;
  Tick loud_end_ = 0;
  Tick wanted_begin_ = 0;
  Tick wanted_end_ = 0;  // May be yet to come.
  Tick heavy_end_ = 0;
  bool must_restart_ = false;
  bool is_urgent_ = false;  // A repair waits for the output, and not only the verdict.
  bool is_charged_ = false;
  float spent_ = 0;  // Of the budget that can be saved up. Above 1 it is in debt.
  float loudest_ = 0;
  float flat_peak_ = 0;  // At the last plateau.
};

}  // namespace fsedeclip
