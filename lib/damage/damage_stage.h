// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <optional>

#include "core/step.h"
#include "damage/damage_finder.h"
#include "input/input.h"
#include "plateaus/plateaus.h"
#include "unwrap/unwrapped.h"

namespace fsedeclip {

// Weighs all the evidence on one channel, and writes its Damage. Only the constructor allocates.
class DamageStage {
 public:
  // The records of the earlier stages.
  struct Records {
    const Input& input;
    const Unwrapped& unwrapped;
    const Plateaus& plateaus;
    const Ceiling& ceiling;
    const Waveform& waveform;
    const NetOutput& net;
  };

  // What the verdict was given for one look, and what it made of that.
  struct Judgement {
    Frame end = 0;
    float log_odds = 0;
    DamageFinder::Figures figures{};
  };

  // With `marks_only`, no value of the network's reaches the record.
  DamageStage(const NetRate& rate, Frame kept_frames, bool marks_only);

  // Without a `context` there is no search for rough clipping.
  void Run(const Records& records, const Step& step, const DamageFinder::Context* context);
  // Takes up what `finder` has learnt, once the audio comes near its levels.
  void Expect(const DamageFinder& finder) { expected_ = finder; }

  [[nodiscard]] const Damage& damage() const { return damage_; }
  [[nodiscard]] const DamageFinder& finder() const { return finder_; }
  // By the number of the look. It keeps at least those of the last step.
  [[nodiscard]] const RingBuffer<Judgement>& judgements() const { return judgements_; }

 private:
  void Judge(const Records& records, const Step& step, const DamageFinder::Context& context);
  void NoteLevels(const Records& records, const Step& step);
  void MarkExactly(const Records& records, Frame begin, Frame end);

  const NetRate* rate_;
  bool marks_only_;
  Damage damage_;
  DamageFinder finder_;
  std::optional<DamageFinder> expected_;
  RingBuffer<Judgement> judgements_;
  Tick judged_end_ = 0;
};

}  // namespace fsedeclip
