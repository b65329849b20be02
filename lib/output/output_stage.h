// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/channel.h"
#include "core/sparse_buffer.h"
#include "core/step.h"
#include "fsedeclip/declipper.h"
#include "output/faders.h"
#include "output/peak_control.h"

namespace fsedeclip {

// Everything after the repair: gain, the limiter linked across channels, monitor and bypass.
// Only the constructor allocates.
class OutputStage {
 public:
  // A limiter with no look-ahead is off.
  OutputStage(const EngineConfig& config, Frame limiter_frames, Frame kept_frames);

  void SetControls(const Controls& controls) { faders_.Set(controls); }
  // Call it as the channels grow, to tie the present controls to their new frames.
  void Extend(Frame frames) { faders_.Extend(frames); }
  [[nodiscard]] bool IsBypassedFrom(Frame frame) const { return faders_.bypass.StaysAt(1, frame); }

  // Records the due frames, once they are repaired, so that later marks no longer change them.
  void Accept(std::span<const Channel> channels, const Step& step);
  // The frames before this one can be written.
  [[nodiscard]] Frame ready_end() const { return peaks_.ready_end(); }

  // Interleaves [begin, end) into `output`, and adds what it holds to `statistics`.
  template <typename Sample>
  void Write(std::span<const Channel> channels, Frame begin, Frame end, Sample* output,
             Statistics& statistics) const;

  void Reset();

 private:
  enum class Verdict : std::uint8_t { kUndamaged, kRepaired, kLeftAlone };

  struct Record {
    explicit Record(Frame kept_frames) : verdicts(kept_frames), values(kept_frames) {}
    [[nodiscard]] bool IsDamaged(Frame frame) const {
      return verdicts[frame] != Verdict::kUndamaged;
    }

    RingBuffer<Verdict> verdicts;
    SparseBuffer<double> values;  // Of the damaged samples.
    Frame damaged_end = 0;        // All is undamaged from here on.
  };

  [[nodiscard]] double Mix(Frame frame, double input, double repaired) const;
  void Count(Frame begin, Frame end, Statistics& statistics) const;

  Faders faders_;
  PeakControl peaks_;
  std::vector<Record> records_;
};

}  // namespace fsedeclip
